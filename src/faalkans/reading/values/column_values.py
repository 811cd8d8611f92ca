"""Parse a column of text to typed values. Each distinct text is parsed once, however many rows have it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import gt, le, lt

import polars as pl

from faalkans.core import Finding, refusal
from faalkans.messages import Message, decode, encode
from faalkans.reading import units
from faalkans.reading.cell_text import (
    ERROR_PROBLEM,
    EXCEL_ERROR,
    MERGED,
    NO_RESULT,
    PADDING,
    shown,
    trimmed,
    value_counts,
)
from faalkans.reading.distinct import factorise, texts_in
from faalkans.reading.layout.headers import DEFAULT, Binding
from faalkans.reading.recipe import Codes, Recipe
from faalkans.reading.results import PROBLEMS, ROW, TextTable, problem_columns
from faalkans.reading.values import codes, dates, norms, numbers, placeholders
from faalkans.reading.values.parsed import Ambiguous, Parsed, one_by_one
from faalkans.reading.words import word_list
from faalkans.tables.columns import Column
from faalkans.tables.frames import DTYPES

_EMPTY = Message("reading.cell.empty")
_MERGED = Message("structure.merged_length")
_FREE_TEXT = ("name", "pending", "note", "reference")
_ROUNDED = r"^\d(?:[.,]\d+)?[eE]\+\d+$"
_MONTH = "(?:jan|feb|mar|mrt|apr|may|mei|jun|jul|aug|sep|oct|okt|nov|dec)"
_SHOWN_DATE = rf"(?i)^(?:\d\d?-{_MONTH}|{_MONTH}-\d\d)$"
_DATE_CELL = r"^\d{4}-\d\d-\d\d(?: 00:00:00)?$"

_PLAIN_ID = r"^(?:[A-Za-z0-9_]*[0-9]|[A-Za-z0-9_][A-Za-z0-9_/-]*[0-9]{3})$"
"""Ids that need no cleaning. Telling so is much quicker than cleaning millions of them."""


@dataclass
class ColumnReader:
    """Reads the columns of one file. Where a column does not show its decimal mark or date order, the others may."""

    text: TextTable
    frame: pl.DataFrame
    bindings: Mapping[str, Binding]
    recipe: Recipe
    own_codes: Codes
    findings: list[Finding] = field(default_factory=list)
    texts: dict[str, pl.Series] = field(default_factory=dict)
    """See `StandardTable.texts`."""

    def read(self, binding: Binding) -> tuple[pl.Series, pl.DataFrame]:
        """Parse one column, and list its problems."""
        column, cells = binding.column, self._first_filled(binding)
        distinct, index = factorise(cells)
        if (dated := _without_time(distinct, column)) is not distinct:
            distinct, among_dates = factorise(dated)
            index = among_dates.gather(index)
        self.texts[column.name] = index
        parsed = (
            self._read_text(distinct, column) if column.kind == "text" else self._read_typed(distinct, index, binding)
        )
        values, problems = parsed.values, parsed.problems
        faulty = values.is_null() if column.required else problems.is_not_null()
        if values.dtype == pl.String:
            values = values.cast(cells.dtype)
        if len(values) < len(index):
            values = values.gather(index)
        if not faulty.any():
            return values, pl.DataFrame(schema=PROBLEMS)
        rows = faulty.gather(index)
        return values, self._list_problems(binding, cells, rows, problems.gather(index.filter(rows)))

    def _read_typed(self, distinct: pl.Series, index: pl.Series, binding: Binding) -> Parsed:
        column = binding.column
        cleaned = self._cleaned(distinct, column)
        try:
            parsed = _check_limits(self._parse(cleaned, binding), column)
        except Ambiguous as ambiguity:
            row = self.frame[ROW].filter(cleaned.eq_missing(ambiguity.value).gather(index))[0]
            raise refusal(
                "ambiguous", ambiguity.message, ambiguity.remedy,
                file=self.text.file.name, row=row, column=binding.headers[0], value=ambiguity.value,
            ) from None  # fmt: skip
        values = parsed.values.cast(DTYPES[column.kind])
        if column.not_applicable:
            said = trimmed(distinct).str.to_lowercase().is_in(_spellings("not_applicable"))
            values = values.set(said.fill_null(False), math.inf)
        return Parsed(values, _explain_errors(cleaned, parsed.problems))

    def _first_filled(self, binding: Binding) -> pl.Series:
        """Take each row's first filled cell, where a column has several headers."""
        *first, last = (self.frame[header] for header in binding.headers)
        for cells in reversed(first):
            distinct, index = factorise(cells)
            empty = self._is_missing(trimmed(distinct), "empty", "not_applicable")
            last = last.zip_with(empty.gather(index), cells)
        return last

    def _is_missing(self, cells: pl.Series, *kinds: str) -> pl.Series:
        """Tell whether a trimmed cell is empty, or has a word of the recipe's `missing` or of these kinds."""
        spellings = ["", *(each.strip().lower() for each in self.recipe.missing), *_spellings(*kinds)]
        return cells.str.to_lowercase().is_in(spellings).fill_null(True)

    def _cleaned(self, distinct: pl.Series, column: Column) -> pl.Series:
        """Trim the texts, and make words for 'empty' null. A coded column has its own words for that."""
        cells = trimmed(distinct)
        if column.kind == "code":
            cells = shown(cells)
        words = () if column.kind == "code" else ("empty", "unknown", "not_applicable")
        return cells.set(self._is_missing(cells, *words), None)

    def _read_text(self, cells: pl.Series, column: Column) -> Parsed:
        plain = cells.str.contains(_PLAIN_ID).fill_null(True) & (not self.recipe.missing)
        problems = pl.repeat(None, len(cells), dtype=pl.String, eager=True)
        if plain.all():
            return Parsed(cells, problems)
        rest = cells.filter(~plain)
        filled = rest.set(self._is_missing(trimmed(rest)), None)
        parsed = _parse_texts(filled, column, typed_file=self.text.separator is None)
        if parsed.values.equals(rest):
            return Parsed(cells, problems)
        among_rest = ((~plain).cum_sum().cast(pl.Int64) - 1).set(plain, None)
        return Parsed(cells.zip_with(plain, parsed.values.gather(among_rest)), parsed.problems.gather(among_rest))

    def _parse(self, cleaned: pl.Series, binding: Binding) -> Parsed:
        column = binding.column
        if column.kind == "code":
            return one_by_one(cleaned, self._vocabulary(column).parse, pl.String())
        if column.kind == "flag":
            return one_by_one(cleaned, codes.parse_flag, pl.Boolean())
        if column.kind == "norm":
            return one_by_one(cleaned, norms.parse, pl.Float64())
        if column.kind in ("number", "integer"):
            # A default is written as a workbook's number is.
            separator = None if binding.headers[0].startswith(DEFAULT) else self.text.separator
            notation = numbers.Notation(self.recipe.decimal, separator, self._marks_in_file)
            return numbers.parse(cleaned, column, binding.unit, notation)
        as_year = column.kind == "year"
        if as_year and (short := next(filter(dates.has_short_year, cleaned.drop_nulls()), None)):
            message, file, header = Message("reading.date.short_years"), self.text.file.name, binding.headers[0]
            self.findings.append(Finding("warning", "short_years", message, file=file, column=header, value=short))
        order, first_year = self.recipe.date_order, self.text.first_year
        parsed = dates.parse(cleaned, order, first_year, self._orders_in_file, as_year=as_year)
        return placeholders.mark(parsed) if column.name in ("date", "year") else parsed

    def _vocabulary(self, column: Column) -> codes.Vocabulary:
        return codes.Vocabulary(column, self.own_codes, self.text.file)

    def _texts_of(self, *kinds: str) -> list[pl.Series]:
        return [
            trimmed(_without_time(texts_in(self.text.frame[header]), binding.column).unique().drop_nulls())
            for binding in self.bindings.values()
            if binding.column.kind in kinds
            for header in binding.headers
            if not header.startswith(DEFAULT)
        ]

    def _marks_in_file(self) -> set[str]:
        return numbers.proven_marks(
            numbers.split(pl.concat(self._texts_of("number", "integer"))), self.text.separator is None
        )

    def _orders_in_file(self) -> frozenset[str]:
        return dates.possible_orders(pl.concat(self._texts_of("date", "year")))

    def _list_problems(self, binding: Binding, cells: pl.Series, faulty: pl.Series, why: pl.Series) -> pl.DataFrame:
        column = binding.column
        values = shown(cells.filter(faulty).cast(pl.String))
        if len(unmapped := values.filter(why == encode(codes.UNMAPPED))):
            header = " or ".join(binding.headers)
            self.findings.append(self._vocabulary(column).unmapped_finding(header, value_counts(unmapped)))
        # Many cells share few kinds of problem, so each kind is put into words once.
        kinds = pl.DataFrame({"why": why.fill_null(encode(_EMPTY)), "formula": values.eq_missing(NO_RESULT)})
        explained = [kind.with_columns(**_explain(column, *kind.row(0))) for kind in kinds.unique().iter_slices(1)]
        problems = kinds.with_columns(self.frame[ROW].filter(faulty), column=pl.lit(column.name), value=values)
        return problems.join(pl.concat(explained), on=kinds.columns, maintain_order="left").select(*PROBLEMS)


def _without_time(cells: pl.Series, column: Column) -> pl.Series:
    """Cut the time off dates, so that millions of distinct texts become a few thousand."""
    if column.kind not in ("date", "year") or not cells.str.contains(":", literal=True).any():
        return cells
    if cells.str.contains(r"^\d{4}[-/]\d\d[-/]\d\d(?:$|[ T](?:[01]\d|2[0-3]):[0-5]\d[\d:.+Z-]*$)").all():
        return cells.str.head(10)
    return cells.str.strip_chars(PADDING).str.replace(dates.TIME, "")


def _spellings(*kinds: str) -> list[str]:
    return [spelling for kind in kinds for spelling in word_list("values")["general"][kind]]


def _explain_errors(cleaned: pl.Series, problems: pl.Series) -> pl.Series:
    if problems.null_count() == len(problems):
        return problems
    errors = cleaned.str.contains(EXCEL_ERROR).fill_null(False) & problems.is_not_null()
    return problems.set(errors, encode(ERROR_PROBLEM)).set(cleaned.eq_missing(MERGED), encode(_MERGED))


def _check_limits(parsed: Parsed, column: Column) -> Parsed:
    values, problems = parsed.values, parsed.problems
    limits = (("at_least", column.minimum, lt), ("above", column.above, le), ("at_most", column.maximum, gt))
    for name, limit, breaks in limits:
        if limit is not None and (outside := breaks(values, limit).fill_null(False)).any():
            problem = encode(Message(f"reading.limit.{name}", limit=limit, unit=column.unit))
            values, problems = values.set(outside, None), problems.set(outside, problem)
    return Parsed(values, problems)


def _explain(column: Column, coded_problem: str, is_formula: bool) -> dict[str, pl.Expr]:
    """Put a problem into words, with the remedy that fits its column."""
    problem = decode(coded_problem)
    if problem.code in (_EMPTY.code, _MERGED.code):
        remedy = problem.remedy
    elif problem.code.startswith("reading.limit.") and units.PERCENT in units.factors(column):
        remedy = Message("reading.correct.percent", key=column.key)
    elif problem.code.startswith("reading.limit."):
        remedy = Message("reading.correct.unit" if column.unit else "reading.correct.value")
    elif is_formula:
        remedy = Message("reading.correct.formula")
    elif column.kind == "code":
        remedy = Message("reading.cell.write_code", choices=column.choices, column=column.name)
    else:
        remedy = Message(f"reading.cell.write_{column.kind}")
    return problem_columns(problem, remedy)


def _parse_texts(cells: pl.Series, column: Column, *, typed_file: bool) -> Parsed:
    """Clean texts, and find those that Excel has changed.

    A word for 'empty' becomes null: as an id, it would make all its rows count as one.
    """
    empty = [*_spellings("empty", "not_applicable"), ""]
    text = pl.col("text")
    faults = [(text.str.contains(EXCEL_ERROR), ERROR_PROBLEM)]
    if column.name not in _FREE_TEXT:
        changed = text.str.contains(_SHOWN_DATE) | (text.str.contains(_DATE_CELL) & typed_file)
        faults += [
            (text.str.contains(_ROUNDED), Message("reading.cell.rounded")),
            (changed, Message("reading.cell.text_became_date")),
        ]
    problem = pl.coalesce(pl.when(faulty).then(pl.lit(encode(why))) for faulty, why in faults)
    if column.name.endswith("id") or column.name == "operator":
        empty += _spellings("unknown")
    cleaned = shown(trimmed(cells)).str.replace(r"^(\d+)[.,]0+$", "${1}").str.replace_all(r"\s+", " ")
    frame = pl.DataFrame({"text": cleaned.str.normalize("NFC")}).with_columns(problem=problem)
    usable = pl.col("problem").is_null() & ~text.str.to_lowercase().is_in(empty)
    return Parsed(frame.select(pl.when(usable).then(text)).to_series(), frame["problem"])
