"""Apply the `keep` and `drop` of a recipe."""

import polars as pl

from faalkans.core import Finding
from faalkans.messages import Message
from faalkans.reading.cell_text import shown, trimmed, value_counts, with_counts, word
from faalkans.reading.distinct import factorise
from faalkans.reading.layout import headers
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import TextTable


def apply(text: TextTable, recipe: Recipe) -> tuple[pl.DataFrame, list[Finding]]:
    """Filter the rows. Each rule reports what it left out, so that a second spelling does not vanish unseen."""
    stays, findings = None, []
    for setting, rules in (("keep", recipe.keep), ("drop", recipe.drop)):
        for wanted, values in rules.items():
            header = headers.find(wanted, text.headers)[0]
            cells = text.frame[header]
            texts, index = factorise(cells)
            distinct = shown(trimmed(texts)).fill_null("")
            keys = pl.Series([word(each) for each in distinct], dtype=pl.String)
            matches = keys.is_in([word(str(each)) for each in values]).gather(index)
            passes = matches if setting == "keep" else ~matches
            stays = passes if stays is None else stays & passes
            if not passes.all():
                left_out = cells.filter(~passes).cast(pl.String)
                counts = with_counts(value_counts(left_out))
                message = Message("reading.filter.left_out", setting=setting, count=len(left_out), values=counts)
                findings.append(Finding("note", "filtered", message, file=text.file.name, column=header))
            unmatched = [each for each in values if word(str(each)) not in keys]
            if setting == "keep" and unmatched and not passes.all():
                guess = headers.suggest(str(unmatched[0]), distinct.sort().head(1000).to_list())
                message = Message("reading.filter.unmatched", values=map(repr, unmatched), guess=guess)
                findings.append(Finding("warning", "keep_unmatched", message, file=text.file.name, column=header))
    return text.frame if stays is None else text.frame.filter(stays), findings
