"""Guess the role of a delivered file, and the sheet that has its rows, from its name, its headers and its values."""

from contextlib import suppress
from dataclasses import dataclass, replace

from faalkans import reading
from faalkans.core import Finding, InputFile, Refused
from faalkans.reading.formats import detection
from faalkans.reading.recipe import Recipe
from faalkans.sources.config import ROLES, Role
from faalkans.sources.drafting.evidence import TABLES, Delivery, hints_at
from faalkans.tables.extracts import DIAMETER_SHARES, INCIDENTS, LENGTHS
from faalkans.tables.summaries import SUMMARY

_MOST_SHEETS = 30
_SERIES_YEARS = 3


@dataclass(frozen=True)
class Examined:
    file: InputFile
    role: Role | None
    """None if it is not clear."""
    delivery: Delivery | None = None
    fault: Finding | None = None
    """Why the reader refuses the file as it is."""
    sheets: tuple[tuple[str, int], ...] = ()
    """If the reader does not find the table by itself: the sheets whose values fit, each with its number of rows."""


def examine(file: InputFile, role: Role | None = None, recipe: Recipe | None = None) -> Examined:
    """Read a file as the reader would. If the values do not fit then, try each of its sheets."""
    recipe = (recipe or Recipe()).for_file(file)
    first = _examine_sheet(file, role, recipe)
    if _has_rows(first) or recipe.sheet is not None:
        return first
    tried = {name: _examine_sheet(file, role, recipe.model_copy(update={"sheet": name})) for name in _sheets(file)}
    fitting = {name: each for name, each in tried.items() if _has_rows(each)}
    sheets = tuple((name, each.delivery.rows) for name, each in fitting.items() if each.delivery)
    if not sheets:
        return first
    largest = fitting[max(sheets, key=lambda sheet: sheet[1])[0]]
    is_settled = first.fault is None or _is_found_by_its_columns(largest, recipe)
    return replace(largest, fault=None if is_settled else first.fault, sheets=sheets)


def _is_found_by_its_columns(sheet: Examined, recipe: Recipe) -> bool:
    """Tell whether the reader takes the file without a fault, once this sheet's columns are named.

    Until then it may have tried another sheet, such as a legend.
    """
    if sheet.role is None or sheet.delivery is None:
        return False
    table = TABLES[sheet.role]
    columns = {table[name].key: headers[0] for name, headers in sheet.delivery.candidates(table).items()}
    named = recipe.model_copy(update={"columns": columns | recipe.columns})
    return _has_rows(_examine_sheet(sheet.file, sheet.role, named))


def _sheets(file: InputFile) -> list[str]:
    with suppress(Refused):
        names = [grid.sheet for grid in detection.open_grids(file, Recipe()) if grid.sheet and grid.sheet_height]
        if 1 < len(names) <= _MOST_SHEETS:
            return names
    return []


def _has_rows(examined: Examined) -> bool:
    """Tell whether the values fit the role: incidents have a date or a year, and lengths have numbers."""
    delivery = examined.delivery
    if delivery is None or examined.role is None:
        return False
    if examined.role == "incidents":
        return bool({"date", "year"} & delivery.candidates(INCIDENTS).keys())
    return examined.role != "lengths" or _has_length(delivery) or bool(delivery.amounts(LENGTHS))


def _examine_sheet(file: InputFile, given: Role | None, recipe: Recipe) -> Examined:
    named = given or next((role for role in ROLES if file.basename.lower().startswith(role)), None)
    hinted = [role for role in ROLES if hints_at("files", role, file.basename.removesuffix(file.suffix))]
    by_name = named or (hinted[0] if len(hinted) == 1 else None)
    guess = by_name or "incidents"
    try:
        delivery = Delivery(reading.read_every_column(file, TABLES[guess], recipe), recipe)
        role = named or _role_by_content(delivery, by_name)
        if role is not None and role != guess:
            # Where the header and the totals are depends on the table that is looked for.
            delivery = Delivery(reading.read_every_column(file, TABLES[role], recipe), recipe)
    except Refused as refused:
        fault = refused.findings[0]
        # A mere hint in the name is not enough for a file that is no table at all, such as a letter.
        return Examined(file, named if fault.code == "unreadable_file" else by_name, fault=fault)
    return Examined(file, role, delivery)


def _has_length(delivery: Delivery) -> bool:
    return bool(delivery.spread_headers()) or "length_km" in delivery.candidates(LENGTHS)


def _role_by_content(delivery: Delivery, by_name: Role | None) -> Role | None:
    if {"material", "diameter_class", "share"} <= delivery.known_headers(DIAMETER_SHARES).keys():
        return "diameter_shares"
    summary = delivery.known_headers(SUMMARY).keys()
    if "frequency" in summary or {"incidents", "exposure"} <= summary:
        return "summary"
    incidents = delivery.candidates(INCIDENTS)
    of_events = "date" in incidents or "cause" in incidents
    # A table with a count in each row is no list of incidents: each row would count as one.
    dated = ("date" in incidents or "year" in incidents) and "incidents" not in summary
    if _has_length(delivery):
        if not of_events or by_name == "lengths":
            return "lengths"
        return "incidents" if by_name == "incidents" and dated else None
    if "cause" not in incidents and delivery.amounts(INCIDENTS):
        if by_name == "lengths" and not of_events:
            return "lengths"
        if _has_a_row_per_year(delivery, incidents) or not (of_events or "id" in incidents or by_name):
            return None
    return "incidents" if dated and by_name in (None, "incidents") else None


def _has_a_row_per_year(delivery: Delivery, found: dict[str, list[str]]) -> bool:
    name = next((name for name in ("date", "year") if name in found), None)
    if name is None or delivery.rows < _SERIES_YEARS:
        return False
    return delivery.years(found[name][0], INCIDENTS[name]).n_unique() == delivery.rows
