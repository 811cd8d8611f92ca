"""Find headers in more than one row: a header of two rows, and a second header further down."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain, zip_longest

import polars as pl

from faalkans.core import InputFile, refusal
from faalkans.messages import Message
from faalkans.reading import remarks, units
from faalkans.reading.cell_text import EXCEL_ERROR, PADDING, YEAR, word
from faalkans.reading.layout import headers
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import ROW
from faalkans.reading.words import general_words, word_list
from faalkans.tables.columns import Column, Table

_TYPED_KINDS = ("number", "integer", "date", "year")
_STARTS_AS_NUMBER = r"^\s*[-+]?[.,]?\d"
_UNIT_AFTER = r"\s*[(\[].*$|\s(?:in\s)?(?:mm|cm|km|m|inch|m?bar|%)$"
_MOST_CANDIDATES = 200


def with_row_above(own: Sequence[str], above: Sequence[str], table: Table, recipe: Recipe) -> list[str]:
    """Complete a header with the known headers above its gaps, and with the units above its names."""
    pairs = list(zip_longest(own, above[: len(own)], fillvalue=""))
    bound = _bound([*own, *above], table, recipe)
    is_title = sum(map(bool, above)) == 1
    result = []
    for cell, upper in pairs:
        if upper in bound and upper not in own and (not cell or units.of_cell(cell)):
            result.append(_with_unit(upper, units.of_cell(cell), bound, table))
        elif is_title and not headers.recognise(upper, table):
            result.append(cell)
        else:
            result.append(_with_unit(cell, units.of_cell(upper) or headers.split_unit(upper)[1], bound, table))
    return result


def _bound(own: Sequence[str], table: Table, recipe: Recipe) -> dict[str, Column]:
    return {header: table[name] for name, each in headers.candidates(own, table, recipe).items() for header in each}


def _with_unit(header: str, unit: str | None, bound: Mapping[str, Column], table: Table) -> str:
    column = bound.get(header)
    if column is None or unit not in units.factors(column) or headers.stated_unit(header, column, table) == unit:
        return header
    return headers.Joined(f"{header} ({unit})")


def with_row_below(
    file: InputFile, own: Sequence[str], rows: Sequence[Sequence[str]], row: int, table: Table, recipe: Recipe
) -> list[str] | None:
    """Join a header with the first of the `rows` below it, if that has units or more headers. Give None if it is data.

    Refuse a second row that divides a column that is read, such as a length with a year below it.
    """
    if not rows or not any(rows[0]) or remarks.is_remark(rows[0]):
        return None
    pairs = list(zip_longest(own, rows[0][: len(own)], fillvalue=""))
    bound = _bound(own, table, recipe)
    has_digits = any(re.search(r"\d", cell) and not units.of_cell(cell) for _, cell in pairs)
    typed = [cell for header, cell in pairs if header in bound and bound[header].kind in _TYPED_KINDS]
    if not has_digits and any(map(units.of_cell, typed)):
        return [_with_unit(header, units.of_cell(cell), bound, table) for header, cell in pairs]
    below_bound = [(place, cell) for place, (header, cell) in enumerate(pairs) if header in bound and cell]
    if not below_bound and not has_digits and any(headers.recognise(cell, table) for _, cell in pairs):
        lower = [cell or ("" if header in bound else header) for header, cell in pairs]
        return with_row_above(lower, own, table, recipe)
    if below_bound and _divides_columns(pairs, below_bound, bound, rows[1:]):
        message = Message("reading.header.two_rows", lengths="length_km" in table.names)
        place, cell = below_bound[0]
        raise refusal("header_row", message, file=file.name, row=row, column=own[place], value=cell)
    return None


def _divides_columns(
    pairs: list[tuple[str, str]],
    below_bound: list[tuple[int, str]],
    bound: Mapping[str, Column],
    rest: Sequence[Sequence[str]],
) -> bool:
    """Tell whether a row lacks what the others describe, and only has labels for columns of numbers or wide headers."""

    def is_usual(place: int) -> bool:
        return 2 * sum(any(cells[place : place + 1]) for cells in rest) > sum(map(any, rest))

    def is_wide(place: int) -> bool:
        header, cell = pairs[place + 1] if place + 1 < len(pairs) else ("", "")
        return not header and bool(cell) and is_usual(place + 1)

    def is_label(place: int, cell: str) -> bool:
        return bound[pairs[place][0]].name in headers.SUMMED and YEAR.fullmatch(cell) is not None

    def is_split(place: int, cell: str) -> bool:
        """Tell whether an amount and the unnamed column beside it both start with a year, or both with a word."""
        both = (cell, pairs[place + 1][1]) if is_wide(place) and bound[pairs[place][0]].name in headers.SUMMED else ()
        numbers_below = all(re.search(r"\d", each) for cells in rest[:1] for each in cells[place : place + 2])
        words = not any(re.search(r"\d", each) for each in both)
        return len(set(both)) == 2 and numbers_below and (words or all(map(YEAR.fullmatch, both)))

    if any(is_split(place, cell) for place, cell in below_bound):
        return True
    lacks = any(header and not cell and is_usual(place) for place, (header, cell) in enumerate(pairs))
    return lacks and all(is_wide(place) or is_label(place, cell) for place, cell in below_bound)


def may_be_header(cell: pl.Expr, own: Sequence[str]) -> pl.Expr:
    """Test whether a cell in a column of numbers or dates may be part of a header."""
    plain = cell.str.strip_chars(PADDING)
    return ~cell.str.contains(r"\d") | plain.is_in(own) | cell.str.contains(r"^\s*\p{L}{2}[^\d]*[\s_](?:19|20)\d\d$|\(")


def repeated_headers(
    file: InputFile, cells: pl.DataFrame, own: Sequence[str], read: Mapping[str, Column | None], table: Table
) -> list[int]:
    """Give the numbers of the rows that repeat the header. Refuse a header that puts other things in the columns.

    `read` has the positions that are read, each with its column unless only a filter needs it.
    """
    names = [name for name in cells.columns if name != ROW and int(name) < len(own)]
    # Most rows here only lack a date. A number shows that they are data, far more quickly than the full test.
    cells = cells.filter(pl.any_horizontal(_has_no_values(read), *(pl.col(name) == own[int(name)] for name in read)))
    if cells.is_empty():
        return []
    candidates = cells.filter(_is_header(own, read, table))
    for row in candidates.unique(names, keep="first", maintain_order=True).head(_MOST_CANDIDATES).rows(named=True):
        for name in names:
            cell, header = " ".join((row[name] or "").strip(PADDING).split()), own[int(name)]
            known = headers.recognise(cell, table)
            same = word(cell) == word(header) or (known is not None and known == headers.recognise(header, table))
            if not same and (name in read or known):
                message = Message("reading.header.second", header=header, cell=cell)
                raise refusal("header_row", message, file=file.name, row=row[ROW])
    return candidates[ROW].to_list()


def _is_header(own: Sequence[str], read: Mapping[str, Column | None], table: Table) -> pl.Expr:
    """Test whether a row has headers where its values belong, or words in all its columns of numbers and dates."""
    known = [*headers.known_headers(table), *(word(re.sub(_UNIT_AFTER, "", each.lower())) for each in own if each)]
    known = [each for each in known if not each.isdecimal()]
    texts = {name: _simplified(pl.col(name)) for name in read}
    typed = [name for name, column in read.items() if column and column.kind in _TYPED_KINDS]
    with_headers = pl.sum_horizontal(0, *(text.is_in(known) for text in texts.values())) >= 2
    strict = [name for name, column in read.items() if column and (name in typed or column.name == "material")]
    own_header = pl.any_horizontal(
        False, *(texts[name].is_in(known) & (pl.col(name) == own[int(name)]) for name in strict)
    )
    return ((with_headers & _has_no_values(read)) | own_header | _has_only_strange_words(read)).fill_null(False)


def _has_no_values(read: Mapping[str, Column | None]) -> pl.Expr:
    """Test whether none of a row's columns of numbers and dates starts as a number."""
    typed = (pl.col(name) for name, column in read.items() if column and column.kind in _TYPED_KINDS)
    return ~pl.any_horizontal(False, *(cell.str.contains(_STARTS_AS_NUMBER).fill_null(False) for cell in typed))


def _has_only_strange_words(read: Mapping[str, Column | None]) -> pl.Expr:
    """Test whether a row has another word in each column of numbers, dates, ids or codes, none of which is a value."""
    columns = {name: each for name, each in read.items() if each and (each.kind != "text" or each.name.endswith("id"))}
    typed = sum(column.kind in _TYPED_KINDS for column in columns.values())
    if not typed or typed + len(columns) < 4:
        return pl.lit(False)
    tests = []
    for name, column in columns.items():
        spellings = word_list("values").get(column.name, {}).values() if column.kind == "code" else ()
        values = [
            *map(word, chain(column.choices, *spellings)),
            *general_words("empty", "unknown", "not_applicable"),
            "",
        ]
        cell = pl.col(name)
        tests.append(~cell.str.contains(rf"\d|{EXCEL_ERROR}") & ~_simplified(cell).is_in(values))
    return pl.all_horizontal(tests) & (pl.concat_list(list(columns)).list.n_unique() == len(columns))


def _simplified(cell: pl.Expr) -> pl.Expr:
    """Do for a column about what `word` does for one text, after taking off a unit."""
    bare = cell.str.strip_chars(PADDING).str.to_lowercase().str.replace(_UNIT_AFTER, "")
    return bare.str.normalize("NFKD").str.replace_all(r"[^\p{L}\p{N}]", "")
