"""Find rows of lengths that are no pipe of their own: a part of another row, or the second row of the header."""

from collections.abc import Iterator, Mapping

import polars as pl

from faalkans.core import Finding
from faalkans.messages import Message
from faalkans.reading.distinct import texts_in
from faalkans.reading.layout.headers import Binding
from faalkans.reading.results import ROW, TextTable, first_few

_PART = r"(?i)^\W*(?:(?:waarvan|daarvan|hiervan|of which|thereof)\b|w\.v\.)|\w[\s,(:-]+(?:waarvan|of which)\s+\w+\W*$"
_YEAR = r"^\s*(?:199|20[0-6])\d\s*$"


def find(
    text: TextTable, rows: pl.DataFrame, problems: pl.DataFrame, bindings: Mapping[str, Binding]
) -> Iterator[Finding]:
    """Give holds for such rows among the `rows` of text that `keep` and `drop` have left."""
    yield from _parts_of_other_rows(text, rows, bindings)
    yield from _year_below_header(text, rows.head(1), problems, bindings)


def _parts_of_other_rows(text: TextTable, rows: pl.DataFrame, bindings: Mapping[str, Binding]) -> Iterator[Finding]:
    """Find 'of which' rows. Any smaller length may be a part, so only their words show them."""
    labels = [each.headers[0] for each in bindings.values() if each.column.kind in ("code", "text")]
    first = text.sample.filter(pl.col(ROW).is_in(rows[ROW].implode())) if text.sample.height else rows.select(ROW)
    for table, header in (*((rows, each) for each in labels), *((first, each) for each in first.drop(ROW).columns)):
        texts = texts_in(table[header]).unique()
        # In a column that is not read, 'of which 20 m in a casing' is a remark on the row's own length.
        texts = texts.filter(texts.str.contains(_PART) & (~texts.str.contains(r"\d") | (table is rows)))
        if len(texts):
            found = table.filter(pl.col(header).cast(pl.String).is_in(texts.implode()))
            numbers, file = found[ROW].unique().sort().to_list(), text.file
            message = Message("structure.of_which", count=len(numbers), rows=first_few(numbers))
            key, value = f"subtotals:{file.name}:{file.sha256}:{header}", found[header][0]
            yield Finding(
                "hold", "subtotals", message, file=file.name, row=numbers[0], column=header, value=value, key=key
            )
            return


def _year_below_header(
    text: TextTable, first: pl.DataFrame, problems: pl.DataFrame, bindings: Mapping[str, Binding]
) -> Iterator[Finding]:
    """Find a first row with a year for its length, and beside it only words that describe no pipe."""
    header, file = bindings["length_km"].headers[0], text.file.name
    if not first[header].cast(pl.String).str.contains(_YEAR).any():
        return
    cells = first.row(0, named=True)
    filled = {name for name, each in bindings.items() if each.column.kind != "text" and cells[each.headers[0]]}
    filled -= {"length_km", *(name for name in filled if bindings[name].headers[0] not in text.headers)}
    if filled and filled <= set(problems.filter(pl.col(ROW) == cells[ROW])["column"]):
        message, key = Message("reading.header.two_rows", lengths=True), f"header_row:{file}:{cells[header]}"
        yield Finding(
            "hold", "header_row", message, file=file, row=cells[ROW], column=header, value=cells[header], key=key
        )
