"""Apply the `keep` and `drop` of a recipe. Each distinct text is judged once."""

import operator
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import reduce
from pathlib import PurePosixPath

import polars as pl

from faalkans.core import Finding, Refused, of_severity
from faalkans.core.findings import Severity
from faalkans.messages import EMPTY, Message
from faalkans.reading import units
from faalkans.reading.cell_text import EXCEL_ERROR, quoted, shown, toml_key, trimmed, value_counts, with_counts, word
from faalkans.reading.distinct import factorise
from faalkans.reading.layout import headers
from faalkans.reading.layout.headers import Binding
from faalkans.reading.recipe import Range, Recipe, Rule
from faalkans.reading.results import ROW, TextTable
from faalkans.reading.values import placeholders
from faalkans.reading.values.column_values import ColumnReader
from faalkans.tables.columns import Column

_COMPARISONS = {"above": operator.gt, "at_least": operator.ge, "below": operator.lt, "at_most": operator.le}
_SIGNS = {">": "above", ">=": "at_least", "<": "below", "<=": "at_most"}
_LIKE_RANGE = re.compile(r"\s*([<>]=?)\s*(\d+(?:\.\d+)?)\s*")
_DITTO = ("", '"', "''", ",,", "〃", "”", "“", "„", "idem", "ditto", "dito")
_MANY_EMPTY, _MANY_EMPTY_SHARE = 5, 0.05
_DIGITS = 9
"""Numbers are rounded to this, so that a conversion of units does not move one across a limit."""


@dataclass(frozen=True)
class _Judged:
    """What one rule makes of each row."""

    setting: str
    header: str
    passes: pl.Series
    """Null where the row's value is unreadable."""
    empty: pl.Series | None
    """Which rows `keep` leaves out for having no value; None if there are none."""


def apply(
    text: TextTable, recipe: Recipe, bindings: dict[str, Binding] | None = None, *, extra_rows_harm: bool = True
) -> tuple[pl.DataFrame, list[Finding]]:
    """Filter the rows. Each rule reports what it left out, so that a second spelling does not vanish unseen.

    A row that no rule leaves out and one cannot judge is refused. Unless `extra_rows_harm`, `drop` lets it stay.
    """
    recipe = recipe.for_file(text.file)
    judged, findings = [], []
    for setting, rules in (("keep", recipe.keep), ("drop", recipe.drop)):
        for wanted, rule in rules.items():
            header = headers.find(wanted, text.headers)[0]
            verdict, remarks = _judge(text, recipe, bindings or {}, setting, header, rule)
            judged.append(verdict)
            findings += remarks
    if not judged:
        return text.frame, []
    stays = judged[0].passes.fill_null(True)
    for each in judged[1:]:
        stays &= each.passes.fill_null(True)
    for each in judged:
        if each.passes.has_nulls() and (undecided := stays & each.passes.is_null()).any():
            severity: Severity = "error" if extra_rows_harm or each.setting == "keep" else "warning"
            findings.append(_report_undecided(text, recipe, each, undecided, severity))
    if errors := of_severity(findings, "error"):
        raise Refused(*errors)
    return text.frame.filter(stays), [*findings, *_hold_many_empty(text, judged, int(stays.sum()))]


def _hold_many_empty(text: TextTable, judged: list[_Judged], kept: int) -> Iterator[Finding]:
    """Report many rows that are left out only for an empty cell, which may mean 'the same as above'."""
    blanks = [(each.header, each.empty) for each in judged if each.empty is not None]
    if not blanks:
        return
    excused = (each.passes.fill_null(True) | (False if each.empty is None else each.empty) for each in judged)
    otherwise_kept = reduce(operator.and_, excused)
    for header, empty in blanks:
        rows, file = empty & otherwise_kept, text.file.name
        if (count := int(rows.sum())) >= max(_MANY_EMPTY, _MANY_EMPTY_SHARE * (kept + count)):
            values = value_counts(text.frame[header].filter(rows).cast(pl.String))["value"].sort().head(12)
            about = {"header": toml_key(header), "values": list(map(quoted, values))}
            message = Message("structure.only_empty", count=count, kept=kept, **about)
            key = f"left_out_empty:{file}:{header}:{count / (kept + count):.1f}"
            yield Finding(
                "hold",
                "left_out_empty",
                message,
                file=file,
                row=text.frame[ROW].filter(rows)[0],
                column=header,
                key=key,
            )


def _judge(
    text: TextTable, recipe: Recipe, bindings: dict[str, Binding], setting: str, header: str, rule: Rule
) -> tuple[_Judged, list[Finding]]:
    cells, file = text.frame[header], text.file.name
    texts, index = factorise(cells)
    findings = []
    if isinstance(rule, Range):
        rows = pl.DataFrame({ROW: text.frame[ROW].gather(index.arg_unique()), header: texts})
        matches, empty = _in_range(replace(text, frame=rows), recipe, bindings, header, rule)
        if setting == "keep" and (count := empty.gather(index).sum()):
            message = Message("reading.filter.empty", count=count)
            findings.append(Finding("warning", "filtered", message, file=file, column=header))
    else:
        distinct = shown(trimmed(texts)).fill_null("")
        keys = pl.Series([word(each) for each in distinct], dtype=pl.String)
        matches = keys.is_in([word(str(each)) for each in rule])
        unmatched = [each for each in rule if word(str(each)) not in keys]
        findings += _lists_meant_as_range(file, setting, header, unmatched, distinct)
        if setting == "keep" and unmatched and not matches.all():
            findings.append(_report_unmatched(file, header, unmatched, distinct.filter(~matches)))
        empty = ~matches & distinct.str.to_lowercase().is_in(_DITTO)
        matches = matches.set(~matches & distinct.str.contains(EXCEL_ERROR), None)
    passes = (matches if setting == "keep" else ~matches).gather(index)
    if not passes.all():
        left_out = cells.filter(~passes).cast(pl.String)
        counts = with_counts(value_counts(left_out))
        message = Message("reading.filter.left_out", setting=setting, count=len(left_out), values=counts)
        findings.insert(0, Finding("note", "filtered", message, file=file, column=header))
    blank = empty.gather(index) if setting == "keep" and empty.any() else None
    return _Judged(setting, header, passes, blank), findings


def _report_unmatched(file: str, header: str, unmatched: list[str | int | float], left_out: pl.Series) -> Finding:
    """Warn of values under `keep` that no row has. Hold if one is nearly a word that is left out: likely a slip."""
    words = left_out.filter(left_out.str.contains(r"\p{L}{3}")).sort().head(1000).to_list()
    near = {each: guess for each in unmatched if (guess := headers.suggest(str(each), words))}
    guess = next(iter(near.values()), EMPTY)
    message = Message("reading.filter.unmatched", values=map(repr, near or unmatched), guess=guess)
    if near:
        key = f"keep_misspelt:{PurePosixPath(file).parent}:{header}:{list(near)}:{guess}"
        return Finding("hold", "keep_misspelt", message, file=file, column=header, key=key)
    return Finding("warning", "keep_unmatched", message, file=file, column=header)


def _in_range(
    text: TextTable, recipe: Recipe, bindings: dict[str, Binding], header: str, rule: Range
) -> tuple[pl.Series, pl.Series]:
    """Tell for each value whether it is in the range, or null if it is unreadable. Also tell whether it is empty."""
    of_dates = all(isinstance(limit, date) for limit in rule.limits.values())
    kinds = ("date",) if of_dates else ("number", "integer", "year")
    own = (each for each in bindings.values() if header in each.headers and each.column.kind in kinds)
    plain = Binding(Column(header, "date" if of_dates else "number", "A value to filter by."), (header,), None)
    binding = next(own, plain)
    column = replace(binding.column, required=False, minimum=None, maximum=None, above=None)
    binding = Binding(column, (header,), binding.unit)
    values, problems = ColumnReader(text, text.frame, {column.name: binding}, recipe, {}).read(binding)
    if not of_dates:
        values = (values / float(units.factors(column).get(binding.unit or "", 1))).round(_DIGITS)
    inside = values.is_not_null()
    for name, limit in rule.limits.items():
        inside &= _COMPARISONS[name](values, limit)
    unreadable = text.frame[ROW].is_in(problems[ROW].implode())
    if column.name != "install_year":
        unreadable |= placeholders.in_filter(values)
    return inside.set(unreadable, None), values.is_null() & ~unreadable


def _lists_meant_as_range(
    file: str, setting: str, header: str, unmatched: list[str | int | float], values: pl.Series
) -> Iterator[Finding]:
    """Warn of a listed ">500" where the column has numbers, not labels of classes."""
    for each in unmatched:
        if (parts := _LIKE_RANGE.fullmatch(str(each))) and values.str.contains(r"^[\d.,]+$").any():
            about = {
                "value": quoted(str(each)),
                "header": toml_key(header),
                "limit": f"{_SIGNS[parts[1]]} = {parts[2]}",
            }
            message = Message("reading.filter.like_range", setting=setting, **about)
            yield Finding("warning", "keep_unmatched", message, file=file, column=header)


def _report_undecided(text: TextTable, recipe: Recipe, rule: _Judged, rows: pl.Series, severity: Severity) -> Finding:
    counts = value_counts(text.frame[rule.header].filter(rows).cast(pl.String))
    listed = ", ".join(map(quoted, counts["value"].sort().head(12)))
    given = [each for wanted, each in recipe.drop.items() if headers.find(wanted, [rule.header])]
    # One header has one rule under `drop`. Beside a range, `missing` makes the value empty.
    key = "missing" if given and isinstance(given[0], Range) else f"drop.{toml_key(rule.header)}"
    earlier = "".join(f"{quoted(str(each))}, " for own in given if isinstance(own, list) for each in own)
    line = f"{key} = [{earlier}{listed}]"
    code = "reading.filter.undecided_range" if key == "missing" else "reading.filter.undecided"
    message = Message(code, setting=rule.setting, count=int(rows.sum()), values=with_counts(counts), line=line)
    row = text.frame[ROW].filter(rows)[0]
    return Finding(severity, "unreadable_cell", message, file=text.file.name, row=row, column=rule.header)
