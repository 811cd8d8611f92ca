"""A sheet to fill in, made from the column definitions: grouped headers, drop-down lists, limits and help."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from faalkans.export import dutch_texts
from faalkans.export.book import Book
from faalkans.messages import Message, joined
from faalkans.messages.catalogue import word
from faalkans.tables.columns import Column, Table

_LAST_ROW = 1_048_575
_LONGEST_TITLE, _LONGEST_HELP = 32, 255  # Excel's limits
_LEAST_WIDTH, _WIDEST_LIST = 14, 26
_WIDE = {"id": 26, "name": 24, "pending": 30, "mechanism": 28, "owner": 20}
_GROUP_STARTS = {
    "id": "pipe",
    "kind": "place",
    "dike_type": "dike",
    "crater_radius_m": "crater",
    "digging_ban": "measures",
    "x": "map",
}
"""The first column of each group of the register."""


@dataclass(frozen=True)
class Field:
    """One column of a sheet to fill in."""

    column: Column
    header: str
    meaning: str
    choices: list[str]
    group: Message | None
    """The name of the group that starts here."""
    colour: str

    @property
    def width(self) -> int:
        in_list = min(max(map(len, self.choices), default=0), _WIDEST_LIST)
        return max(_WIDE.get(self.column.name, _LEAST_WIDTH), max(map(len, self.header.split())) + 4, in_list + 2)

    @property
    def header_style(self) -> str:
        return f"bold ruled {'required' if self.column.required else self.colour} {'group_start' if self.group else ''}"

    @property
    def style(self) -> str:
        """Without the text format, Excel makes a date of the norm 1/3000 and of the trajectory 16-1."""
        return "text" if self.column.kind in ("text", "norm") else "plain"

    @property
    def allowed(self) -> Message:
        column = self.column
        if self.choices:
            return Message("export.allowed.choices", choices=self.choices, extensible=column.extensible)
        if column.kind in ("text", "norm"):
            return Message("export.allowed.any_text")
        limits = {"above": column.above, "minimum": column.minimum, "maximum": column.maximum}
        parts = [Message(f"export.allowed.{name}", limit=f"{at:.10g}") for name, at in limits.items() if at is not None]
        return Message("export.allowed.number", limits=joined(parts), not_applicable=column.not_applicable)


def fields_of(table: Table, language: str) -> list[Field]:
    fields, groups = [], 0
    for column in table.columns:
        group = _GROUP_STARTS.get(column.name) if "kind" in table.names else None
        groups += bool(group)
        values: Sequence[object] = (True, False) if column.kind == "flag" else column.choices
        field = Field(
            column,
            header=dutch_texts.header(table, column, language),
            meaning=dutch_texts.meaning(table, column, language),
            choices=[as_typed(column, value, language) for value in values],
            group=Message(f"export.group.{group}") if group else None,
            colour="odd_group" if groups % 2 else "even_group",
        )
        fields.append(field)
    return fields


def as_typed(column: Column, value: Any, language: str) -> Any:
    """Give a value as one would type it in its column."""
    if isinstance(value, bool):
        return word("flag", "yes" if value else "no", language)
    if isinstance(value, str):
        return dutch_texts.choice(column, value, language)
    if value == math.inf:
        return word("flag", "not_applicable", language)
    if value and column.kind == "norm" and 1 / round(1 / value) == value:
        return f"1/{round(1 / value)}"
    return value


def set_up(book: Book, sheet: Any, fields: Sequence[Field], unread: Sequence[tuple[str, int]] = ()) -> list[int]:
    """Write the header row, and give the place of each field.

    `unread` has the header and width of each column that comes after the first field, and that no one fills in.
    """
    places = [0, *range(1 + len(unread), len(fields) + len(unread))]
    group = None
    for place, field in zip(places, fields, strict=True):
        group = field.group or group
        # A group folds away to its first column.
        folding = {"level": 1} if group and not field.group else {}
        sheet.set_column(place, place, field.width, book.format(field.style), folding)
        help_ = joined([group and Message("export.group.in_help", group=group), field.meaning])
        texts = {"input_title": field.header[:_LONGEST_TITLE], "input_message": book.in_language(help_)[:_LONGEST_HELP]}
        sheet.data_validation(1, place, _LAST_ROW, place, _validation(book, field) | texts)
    for place, (_, width) in enumerate(unread, 1):
        sheet.set_column(place, place, width)
    cells = [(field.header, field.width, field.header_style) for field in fields]
    cells[1:1] = [(header, width, "bold ruled unread") for header, width in unread]
    book.write_wrapped(sheet, 0, *zip(*cells, strict=True))
    sheet.outline_settings(symbols_right=False)
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.repeat_columns(0)
    return places


def _validation(book: Book, field: Field) -> dict[str, Any]:
    column = field.column
    expected = book.in_language(Message("export.allowed.expected", allowed=field.allowed))
    # A source's own word is not in the list, so there Excel only asks whether it is meant.
    on_error = {"error_type": "warning" if column.extensible else "stop", "error_message": expected[:_LONGEST_HELP]}
    if field.choices:
        return {"validate": "list", "source": field.choices} | on_error
    if column.not_applicable:
        return {"validate": "list", "source": [as_typed(column, math.inf, book.language)], "show_error": False}
    if column.kind not in ("number", "year"):
        return {"validate": "any"}
    kind = "integer" if column.kind == "year" else "decimal"
    lowest = column.above if column.minimum is None else column.minimum
    if column.maximum is None:
        return {"validate": kind, "criteria": ">=", "value": lowest} | on_error
    return {"validate": kind, "criteria": "between", "minimum": lowest, "maximum": column.maximum} | on_error
