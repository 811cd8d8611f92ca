"""Read a workspace's own suite, and refuse whatever in it could run code, reach outside, or be ignored."""

import json
import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, NoReturn

from faalkans.core import Finding, InputFile, Refused, decode_notepad, did_you_mean
from faalkans.messages import Message, joined
from faalkans.tables import releases
from faalkans.tables.catalogue import TABLES
from faalkans.tables.columns import Column, Table
from faalkans.tables.messages import MESSAGES

OWN_SUITE = "own_suite"

_ALLOWED = {
    "column": """distinct_values_to_be_in_set distinct_values_to_contain_set distinct_values_to_equal_set
        max_to_be_between mean_to_be_between median_to_be_between min_to_be_between most_common_value_to_be_in_set
        proportion_of_non_null_values_to_be_between proportion_of_unique_values_to_be_between
        quantile_values_to_be_between stdev_to_be_between sum_to_be_between to_exist unique_value_count_to_be_between
        value_lengths_to_be_between value_lengths_to_equal value_z_scores_to_be_less_than""",
    "column_values_to": """be_between be_decreasing be_in_set be_increasing be_null be_unique match_regex
        match_regex_list not_be_in_set not_be_null not_match_regex not_match_regex_list""",
    "column_pair_values": "a_to_be_greater_than_b to_be_equal to_be_in_set",
    "compound_columns": "to_be_unique",
    "multicolumn": "sum_to_equal values_to_be_equal",
    "select_column_values": "to_be_unique_within_record",
    "table": """column_count_to_be_between column_count_to_equal columns_to_match_ordered_list columns_to_match_set
        row_count_to_be_between row_count_to_equal""",
}
EXPECTATIONS = tuple(f"expect_{start}_{end}" for start, ends in _ALLOWED.items() for end in ends.split())
"""Those that only look at the table. Others run SQL, or fetch a JSON schema from any address."""

_OPEN_TABLES = {name: table for name, table in TABLES.items() if table not in (*releases.TABLES, MESSAGES)}
"""A release describes itself only after its checks."""
_SUITE_KEYS = ("name", "expectations", "meta", "notes", "id", "suite_parameters")
_EXPECTATION_KEYS = ("type", "kwargs", "description", "meta", "notes", "id", "severity", "rendered_content")
_COLUMN_ARGUMENTS = ("column", "column_A", "column_B", "column_list", "column_set")
_WITHOUT_EFFECT = ("batch_id", "catch_exceptions", "condition_parser", "result_format")
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")


@dataclass(frozen=True)
class Expectation:
    number: int
    """Its place in the file, from 1."""
    type: str
    kwargs: dict[str, Any]
    description: str | None
    columns: list[str]
    """The columns that it judges."""
    condition_columns: list[str]


@dataclass(frozen=True)
class Suite:
    file: str
    name: str
    table: Table
    expectations: list[Expectation]


class _Invalid(Exception):
    """A part of a suite cannot be used. Its argument is the message."""


def read_suite(file: InputFile) -> Suite:
    """Read a suite. Refuse it with a finding for each expectation that is wrong."""
    try:
        content = _read_json(file)
        name, table, entries = _read_head(content)
    except json.JSONDecodeError as error:
        message = Message("checks.suite.syntax", error=error.msg, line=error.lineno, position=error.colno)
        raise Refused(Finding("error", OWN_SUITE, message, file=file.name)) from None
    except _Invalid as invalid:
        raise Refused(Finding("error", OWN_SUITE, invalid.args[0], file=file.name)) from None
    expectations, findings = [], []
    for number, entry in enumerate(entries, start=1):
        try:
            expectations.append(_read_expectation(number, entry, table))
        except _Invalid as invalid:
            findings.append(error_in(file.name, number, invalid.args[0]))
    if findings:
        raise Refused(*findings)
    return Suite(file.name, name, table, expectations)


def error_in(file: str, number: int, fault: Message) -> Finding:
    """Make the error about one expectation of a file."""
    message = joined([Message("checks.suite.expectation", number=number), fault], ": ")
    return Finding("error", OWN_SUITE, message, fault.remedy, file)


def _read_json(file: InputFile) -> Any:
    if file.suffix != ".json":
        raise _Invalid(Message("checks.suite.not_json"))
    text = decode_notepad(file.path.read_bytes())
    try:
        return json.loads(text, object_pairs_hook=_read_object, parse_constant=_read_number, parse_float=_read_number)
    except RecursionError:
        raise _Invalid(Message("checks.suite.shape")) from None


def _read_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise _Invalid(Message("checks.suite.key_twice", key=key))
        if key == "$PARAMETER":  # Great Expectations evaluates its value as an expression
            raise _Invalid(Message("checks.suite.parameter"))
    return dict(pairs)


def _read_number(text: str) -> float:
    if not math.isfinite(float(text)):
        raise _Invalid(Message("checks.suite.no_number", text=text))
    return float(text)


def _read_head(content: Any) -> tuple[str, Table, list[Any]]:
    if isinstance(content, dict):
        _require_known_keys(content, _SUITE_KEYS)
    match content:
        case {"name": str(name), "meta": {"table": str(table)}, "expectations": [_, *_] as entries}:
            if table not in _OPEN_TABLES:
                raise _Invalid(Message("checks.suite.unknown_table", **_choices(table, _OPEN_TABLES)))
            return name, _OPEN_TABLES[table], list(entries)
    raise _Invalid(Message("checks.suite.shape"))


def _read_expectation(number: int, entry: Any, table: Table) -> Expectation:
    if isinstance(entry, dict):
        _require_known_keys(entry, _EXPECTATION_KEYS)
    match entry:
        case {"type": str(kind), "kwargs": dict(given)}:
            if kind not in EXPECTATIONS:
                near = did_you_mean(kind, EXPECTATIONS)
                raise _Invalid(Message("checks.suite.unknown_expectation", name=kind, near=near))
            kwargs = {key: value for key, value in given.items() if key not in _WITHOUT_EFFECT and value is not None}
            names = (name for key in _COLUMN_ARGUMENTS for name in _as_list(kwargs.get(key, [])))
            columns = [_column(name, table).name for name in names]
            in_condition = list(_check_condition(kwargs["row_condition"], table)) if "row_condition" in kwargs else []
            description = str(entry["description"]) if entry.get("description") else None
            return Expectation(number, kind, kwargs, description, columns, in_condition)
    raise _Invalid(Message("checks.suite.expectation_shape"))


def _check_condition(condition: Any, table: Table) -> Iterator[str]:
    """Yield the columns of a row condition. It becomes a query of pandas, so only known names and plain values pass."""
    match condition:
        case {"type": "and" | "or", "conditions": [_, *_] as parts}:
            for part in parts:
                yield from _check_condition(part, table)
        case {"type": "nullity", "column": {"name": name}, "is_null": bool()}:
            yield _column(name, table).name
        case {"type": "column_comparison", "column": {"name": name}, "other_column": {"name": other}}:
            yield from (_column(each, table).name for each in (name, other))
        case {"type": "comparison", "column": {"name": name}, "operator": "IN" | "NOT_IN", "parameter": list(values)}:
            yield _check_values(_column(name, table), values)
        case {"type": "comparison", "column": {"name": name}, "operator": sign, "parameter": value}:
            if sign not in _COMPARISONS:
                _refuse_condition()
            yield _check_values(_column(name, table), [value])
        case _:
            _refuse_condition()


def _refuse_condition() -> NoReturn:
    raise _Invalid(Message("checks.suite.condition"))


def _check_values(column: Column, values: list[Any]) -> str:
    """Refuse a value that the column cannot have: the condition would select no row, and so pass."""
    for value in values:
        if column.choices and not column.extensible and value not in column.choices:
            choices = _choices(str(value), column.choices)
            raise _Invalid(Message("checks.suite.unknown_value", column=column.name, **choices))
        if not _fits(column, value):
            raise _Invalid(Message("checks.suite.wrong_value", column=column.name, value=json.dumps(value)))
    return column.name


def _fits(column: Column, value: Any) -> bool:
    if column.kind in ("text", "code", "date"):
        # These two characters could end a quoted text in pandas' query.
        return isinstance(value, str) and not {"`", "\\"} & set(value)
    return type(value) is bool if column.kind == "flag" else type(value) in (int, float)


def _column(name: Any, table: Table) -> Column:
    if name not in table.names:
        raise _Invalid(Message("checks.suite.unknown_column", table=table.name, **_choices(str(name), table.names)))
    return table[name]


def _require_known_keys(content: dict[str, Any], known: Collection[str]) -> None:
    for key in content:
        if key not in known:
            raise _Invalid(Message("checks.suite.unknown_key", **_choices(key, known)))


def _choices(name: str, known: Collection[str]) -> dict[str, object]:
    return {"name": name, "near": did_you_mean(name, known), "known": list(known)}


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
