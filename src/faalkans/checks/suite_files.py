"""Read a workspace's own suite, and refuse whatever in it could run code, reach outside, or be ignored."""

import json
import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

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
_ORDERINGS = ("<", "<=", ">", ">=")
_COMPARISONS = ("==", "!=", *_ORDERINGS)
_ENDS_QUOTED_TEXT = {"`", "\\"}
"""In a query of pandas."""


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
    listed_values: list[tuple[str, Any]]
    """Each value of its value set, with its column."""
    condition_values: list[tuple[str, Any]]
    """Each value that its row condition looks for, with its column."""


@dataclass(frozen=True)
class Suite:
    file: str
    name: str
    table: Table
    expectations: list[Expectation]


class _Invalid(Exception):
    """A part of a suite cannot be used. Its arguments are the messages."""


def read_suite(file: InputFile) -> Suite:
    """Read a suite. Refuse it with a finding for each fault."""
    try:
        content = _read_json(file)
        name, table_name, entries = _read_head(content)
    except json.JSONDecodeError as error:
        message = Message("checks.suite.syntax", error=error.msg, line=error.lineno, position=error.colno)
        raise Refused(Finding("error", OWN_SUITE, message, file=file.name)) from None
    except _Invalid as invalid:
        raise Refused(*(Finding("error", OWN_SUITE, fault, file=file.name) for fault in invalid.args)) from None
    faults = _unknown_keys(content, _SUITE_KEYS)
    if table_name not in _OPEN_TABLES:
        faults.append(Message("checks.suite.unknown_table", **_choices(table_name, _OPEN_TABLES)))
    findings = [Finding("error", OWN_SUITE, fault, file=file.name) for fault in faults]
    # With a misspelt table, the columns are checked against the table that the error suggests.
    table = next((_OPEN_TABLES[each] for each in get_close_matches(table_name.lower(), _OPEN_TABLES, 1, 0.7)), None)
    expectations = []
    for number, entry in enumerate(entries, start=1):
        reader = _Reader(table)
        if expectation := reader.read(number, entry):
            expectations.append(expectation)
        findings += [error_in(file.name, number, fault) for fault in dict.fromkeys(reader.faults)]
    if findings or table is None:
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


def _read_head(content: Any) -> tuple[str, str, list[Any]]:
    """Give the suite's name, the name of its table, and its expectations."""
    match content:
        case {"name": str(name), "meta": {"table": str(table)}, "expectations": [_, *_] as entries}:
            return name, table, list(entries)
    raise _Invalid(*_unknown_keys(content, _SUITE_KEYS) or [Message("checks.suite.shape")])


class _Reader:
    """Read one expectation, and collect all its faults. Without a table, columns and values are not checked."""

    def __init__(self, table: Table | None) -> None:
        self.faults: list[Message] = []
        self._table = table
        self._condition_columns: list[str] = []
        self._condition_values: list[tuple[str, Any]] = []

    def read(self, number: int, entry: Any) -> Expectation | None:
        self.faults += _unknown_keys(entry, _EXPECTATION_KEYS)
        match entry:
            case {"type": str(kind), "kwargs": dict(given)}:
                kwargs = {key: each for key, each in given.items() if key not in _WITHOUT_EFFECT and each is not None}
            case _:
                self.faults = self.faults or [Message("checks.suite.expectation_shape")]
                return None
        if kind not in EXPECTATIONS:
            near = did_you_mean(kind, EXPECTATIONS)
            self.faults.append(Message("checks.suite.unknown_expectation", name=kind, near=near))
        names = [name for key in _COLUMN_ARGUMENTS for name in _as_list(kwargs.get(key, []))]
        columns = [column.name for column in map(self._column, names) if column]
        listed = _listed_values(kwargs)
        for name, value in listed:
            self._check_value(name, value, in_query=False)
        if "row_condition" in kwargs:
            self._check_condition(kwargs["row_condition"])
        description = str(entry["description"]) if entry.get("description") else None
        return Expectation(
            number, kind, kwargs, description, columns, self._condition_columns, listed, self._condition_values
        )

    def _check_condition(self, condition: Any) -> None:
        """Check a row condition. It becomes a query of pandas, so only known names and plain values pass."""
        names: list[Any] = []
        values: list[Any] = []
        match condition:
            case {"type": "and" | "or", "conditions": [_, *_] as parts}:
                for part in parts:
                    self._check_condition(part)
            case {"type": "nullity", "column": {"name": name}, "is_null": bool()}:
                names = [name]
            case {"type": "column_comparison", "column": {"name": name}, "other_column": {"name": other}}:
                names = [name, other]
            case {"type": "comparison", "column": {"name": name}, "operator": "IN" | "NOT_IN", "parameter": [*values]}:
                names = [name]
            case {"type": "comparison", "column": {"name": name}, "operator": sign, "parameter": value} if (
                sign in _COMPARISONS
            ):
                names, values = [name], [value]
            case _:
                self.faults.append(Message("checks.suite.condition"))
        self._condition_columns += [column.name for column in map(self._column, names) if column]
        for value in values:
            self._check_value(names[0], value, in_query=True)
            if condition["operator"] not in _ORDERINGS:
                self._condition_values.append((names[0], value))

    def _check_value(self, name: Any, value: Any, *, in_query: bool) -> None:
        """Refuse a value that the column cannot have: no row would match it, and so the expectation could pass."""
        if (column := self._column(name)) is None:
            return
        if column.choices and not column.extensible and value not in column.choices:
            choices = _choices(str(value), column.choices)
            self.faults.append(Message("checks.suite.unknown_value", column=name, **choices))
        elif in_query and (not _fits(column, value) or _ENDS_QUOTED_TEXT & set(str(value))):
            self.faults.append(Message("checks.suite.wrong_value", column=name, value=json.dumps(value)))
        elif not _fits(column, value):
            self.faults.append(Message("checks.suite.wrong_kind", column=name, value=json.dumps(value)))

    def _column(self, name: Any) -> Column | None:
        if self._table is None:
            return None
        if name not in self._table.names:
            choices = _choices(str(name), self._table.names)
            self.faults.append(Message("checks.suite.unknown_column", table=self._table.name, **choices))
            return None
        return self._table[name]


def _listed_values(kwargs: dict[str, Any]) -> list[tuple[str, Any]]:
    """Give each value of `value_set` and `value_pairs_set`, with its column."""
    listed = [(kwargs.get("column"), value) for value in _as_list(kwargs.get("value_set", []))]
    for pair in _as_list(kwargs.get("value_pairs_set", [])):
        listed += zip((kwargs.get("column_A"), kwargs.get("column_B")), _as_list(pair), strict=False)
    return [(name, value) for name, value in listed if isinstance(name, str) and value is not None]


def _fits(column: Column, value: Any) -> bool:
    if column.kind in ("text", "code", "date"):
        return isinstance(value, str)
    return type(value) is bool if column.kind == "flag" else type(value) in (int, float)


def _unknown_keys(content: Any, known: Collection[str]) -> list[Message]:
    keys = content if isinstance(content, dict) else ()
    return [Message("checks.suite.unknown_key", **_choices(key, known)) for key in keys if key not in known]


def _choices(name: str, known: Collection[str]) -> dict[str, object]:
    return {"name": name, "near": did_you_mean(name, known), "known": list(known)}


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
