"""Keep the words for a medium or a material that the reader does not know. They may be a source's own."""

from dataclasses import replace

import polars as pl

from faalkans.reading import StandardTable, TextTable
from faalkans.reading.distinct import per_text


def with_own_words(read: StandardTable, text: TextTable) -> StandardTable:
    """Fill in the unknown words, and add `own_material`. The assessment finds out whether a source has them."""
    read = _with_unknown_words(_with_unknown_words(read, "medium"), "material")
    # The reader takes pe100 for pe, but a source may have it as a material of its own.
    header = read.headers.get("material")
    word = per_text(text.frame[header], _as_codes) if header and header in text.frame else pl.lit(None, pl.String)
    rows = read.frame.join(text.frame.select("row", own_material=word), on="row", how="left", maintain_order="left")
    own_material = pl.when(pl.col("own_material") != pl.col("material")).then("own_material")
    return replace(read, frame=rows.with_columns(own_material=own_material))


def _as_codes(texts: pl.Series) -> pl.Series:
    return texts.str.strip_chars().str.to_lowercase().str.replace_all(r"[\s-]+", "_")


def _with_unknown_words(table: StandardTable, name: str) -> StandardTable:
    unknown = (pl.col("column") == name) & pl.col("value").is_not_null()
    typed = table.problems.filter(unknown)
    words = typed.select("row", own_word=_as_codes(typed["value"]))
    frame = table.frame.join(words, on="row", how="left", maintain_order="left")
    return replace(
        table,
        frame=frame.with_columns(pl.coalesce(name, "own_word")).drop("own_word"),
        problems=table.problems.filter(~unknown),
    )
