"""Match the headers of a file to the columns of a table, and find their units."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from functools import cache, lru_cache

from faalkans.core import Finding, InputFile, Refused, did_you_mean
from faalkans.messages import EMPTY, Message, joined
from faalkans.reading import units
from faalkans.reading.cell_text import TYPED, quoted, tokens, word
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import first_few
from faalkans.reading.words import header_words, word_list
from faalkans.tables.columns import Column, Table

_BRACKETS = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\W*", re.DOTALL)
_LONGEST_HEADER = 200
DEFAULT = "defaults."
"""Starts the header of a column that is filled from `defaults`."""
SUMMED = frozenset({"length_km", "mean_length_km", "share", "incidents", "exposure", "population", "with_crater"})
"""The columns whose rows are added up."""
_Fault = tuple[str, Message]
"""The code and the message of an error."""


@dataclass(frozen=True)
class Binding:
    """A standard column, with the headers and the unit that it has in one file."""

    column: Column
    headers: tuple[str, ...]
    """The first that is filled counts."""
    unit: str | None
    """As the recipe or the header states it."""


class Joined(str):
    """A header with the unit from another row. A recipe may name it with or without that unit."""

    @property
    def name(self) -> str:
        return self.rpartition(" (")[0]


@cache
def known_headers(table: Table) -> dict[str, Column]:
    """Map every known spelling of a header to its column."""
    known = {word(spelling): column for column in table.columns for spelling in header_words(table.name, column.name)}
    return known | {word(name): column for column in table.columns for name in (column.key, column.name)}


@lru_cache(maxsize=2**12)
def split_unit(header: str) -> tuple[str, str | None]:
    """Split a header into its name and its unit: `Lengte (km)`, `Lengte in km`, `LengteKm`."""
    parts = tokens(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header))
    for size in (2, 1):
        if len(parts) > size and (unit := units.UNITS.get("".join(parts[-size:]))):
            name = parts[:-size]
            return "".join(name[:-1] if name[1:] and name[-1] == "in" else name), unit
    return word(header), None


def recognise(header: str, table: Table) -> tuple[Column, str | None] | None:
    """Find the column that a header stands for, and the unit that it names, known or not."""
    return _recognise(header, known_headers(table))


def _recognise(header: str, known: Mapping[str, Column]) -> tuple[Column, str | None] | None:
    if len(header) > _LONGEST_HEADER:
        return None
    name, unit = split_unit(header)
    if unit and name in known and known[name].kind == "number":
        return known[name], unit
    if column := known.get(word(header)):
        return column, column.unit if word(header) == word(column.name) else None
    if (parts := _BRACKETS.fullmatch(header)) and (inner := _recognise(parts[1], known)):
        # Brackets after a number's name may hold a scale, as in 'per 1000 km'. Elsewhere they hold a hint.
        column, unit = inner
        return column, parts[2] if column.kind == "number" and parts[2].strip() != "-" else unit
    return None


def named(recipe: Recipe, column: Column) -> list[str] | None:
    """Give the headers that the recipe names for a column. An empty list means that it must not be read."""
    given = recipe.columns.get(column.key, recipe.columns.get(column.name))
    return None if given is None else [each for each in ([given] if isinstance(given, str) else given) if each]


def find(wanted: str, headers: Sequence[str]) -> list[str]:
    """Find the headers that equal a name, or else those that differ only in case, spaces and signs."""
    exact = [header for header in headers if header == wanted]
    alike = exact or [header for header in headers if header and word(header) == word(wanted)]
    return alike or [header for header in headers if isinstance(header, Joined) and word(header.name) == word(wanted)]


def candidates(headers: Sequence[str], table: Table, recipe: Recipe) -> dict[str, list[str]]:
    """Find, for each standard name, the headers that the recipe names or that are a known word for it."""
    found = {
        column.name: [header for wanted in given for header in find(wanted, headers)]
        for column in table.columns
        if recipe.columns and (given := named(recipe, column)) is not None
    }
    settled, taken = set(found), {header for each in found.values() for header in each}
    known = known_headers(table)
    for header in headers:
        if header not in taken and (match := _recognise(header, known)) and match[0].name not in settled:
            found.setdefault(match[0].name, []).append(header)
    for name in found.keys() - settled:
        found[name] = [header for header in found[name] if header.lower() == name] or found[name]
    for name, header in default_headers(table, recipe).items():
        found[name] = found.get(name) or [header]
    return {name: each for name, each in found.items() if each}


def default_headers(table: Table, recipe: Recipe) -> dict[str, str]:
    """Give the header that stands in for each column that has a default."""
    return {
        column.name: DEFAULT + key
        for key in recipe.defaults
        for column in table.columns
        if key in (column.key, column.name)
    }


def default_text(header: str, recipe: Recipe) -> str:
    """Write a default as a cell. A number has only one reading, whatever the file's decimal mark."""
    value = recipe.defaults[header.removeprefix(DEFAULT)]
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{Decimal(repr(value)):f}{TYPED}" if isinstance(value, float) else str(value)


def _list_headers(headers: Sequence[str]) -> Message:
    filled = [repr(header[:40]) for header in headers if header]
    return Message("reading.header.listed", headers=first_few(filled, 30))


def suggest(wanted: str, headers: Sequence[str]) -> Message:
    """Ask whether the nearest header was meant, with a space after the question; empty if none is near."""
    by_word = {word(header): header for header in headers}
    near = get_close_matches(word(wanted), by_word, n=1, cutoff=0.7)
    return Message("general.did_you_mean", word=by_word[near[0]]) if near else EMPTY


def bind(
    file: InputFile, headers: Sequence[str], table: Table, recipe: Recipe, *, complete: bool = True
) -> dict[str, Binding]:
    """Match headers to columns, by standard name. Refuse with every fault of the headers and the recipe at once."""
    faults = _recipe_faults(headers, table, recipe)
    found = candidates(headers, table, recipe)
    bindings = {}
    for column in table.columns:
        own, given = tuple(found.get(column.name, ())), named(recipe, column)
        if len(set(own)) < len(own):
            faults.append(("duplicate_header", Message("reading.header.twice", header=max(own, key=own.count))))
        elif len(own) > 1 and given is None:
            message = Message(
                "reading.header.several",
                headers=map(repr, own),
                column=column.name,
                key=column.key,
                example=quoted(own[0]),
            )
            faults.append(("duplicate_header", message))
        elif own:
            bindings[column.name] = Binding(column, own, _choose_unit(column, own, table, recipe, faults))
        elif given or (column.required and complete):
            faults.append(_missing_header(column, given or [], headers, found, table))
    if faults:
        raise Refused(*(Finding("error", code, message, file=file.name) for code, message in faults))
    return bindings


def _missing_header(
    column: Column, given: list[str], headers: Sequence[str], found: Mapping[str, list[str]], table: Table
) -> _Fault:
    """Report a missing header, with a line for source.toml. That keeps the old names, which other files still have."""
    spare = [header for header in headers if header and not any(header in each for each in found.values())]
    if column.name == "length_km" and not given and (form := _spread_form(spare)):
        return "missing_column", Message("reading.header.spread", form=quoted(form), listed=_list_headers(headers))
    by_word = {word(header): header for header in spare}
    likely = [header for header in spare if (match := recognise(header, table)) and match[0] == column]
    likely += [by_word[near] for near in get_close_matches(word([*given, column.name][0]), by_word, 1, 0.7)]
    likely += [header for header in spare if any(word(each) in word(header) for each in given)]
    advice = {
        "guess": Message("general.did_you_mean", word=likely[0]) if likely else EMPTY,
        "names": map(quoted, [*given, likely[0] if likely else "ITS HEADER"]),
        "listed": _list_headers(headers),
    }
    if given:
        either = joined(map(repr, given), Message("general.or"))
        return "recipe", Message("reading.header.named", given=either, table=table.name, key=column.key, **advice)
    message = Message("reading.header.required", column=column.name, table=table.name, key=column.key, **advice)
    return "missing_column", message


def _spread_form(headers: Sequence[str]) -> str | None:
    """Find the form of several headers that differ only in a year, a material or a size, such as `km {year}`."""
    materials = {word(each) for name, words in word_list("values")["material"].items() for each in (name, *words)}

    def form_of(header: str) -> str:
        if word(header) in materials:
            return "{material}"
        form = re.sub(r"(?<!\d)(?:19|20)\d\d(?!\d)", "{year}", header, count=1)
        if form == header:
            form = re.sub(r"[^\W_]+", lambda part: "{material}" if word(part[0]) in materials else part[0], header)
        return re.sub(r"\d{2,4}", "{diameter}", header, count=1) if form == header else form

    forms = Counter(form for header in headers if (form := form_of(header)) != header)
    return next((form for form, count in forms.most_common(1) if count > 1 or form == "{year}"), None)


def _recipe_faults(headers: Sequence[str], table: Table, recipe: Recipe) -> list[_Fault]:
    keys = [column.key for column in table.columns]
    faults = []
    for setting, given in (("columns", recipe.columns), ("units", recipe.units), ("defaults", recipe.defaults)):
        for key in (key for key in given if key not in (*keys, *table.names)):
            guess = did_you_mean(key, keys)
            message = Message(
                "reading.header.unknown_key", setting=setting, key=key, table=table.name, guess=guess, keys=keys
            )
            faults.append(("recipe", message))
    for name in default_headers(table, recipe):
        if name in SUMMED or name.endswith("id"):
            faults.append(("recipe", Message("reading.default.impossible", column=name)))
    for setting, rules in (("keep", recipe.keep), ("drop", recipe.drop)):
        for wanted in rules:
            if not (found := find(wanted, headers)):
                guess, listed = suggest(wanted, headers), _list_headers(headers)
                message = Message("reading.header.filter", header=wanted, setting=setting, guess=guess, listed=listed)
                faults.append(("recipe", message))
            elif len(found) > 1:
                faults.append(("duplicate_header", Message("reading.header.twice", header=wanted)))
    return faults


def stated_unit(header: str, column: Column, table: Table) -> str | None:
    """Give the unit that a header names for a column."""
    if column.kind != "number":
        return None
    if (match := recognise(header, table)) and match[0] == column:
        return match[1]
    unit = split_unit(header)[1]
    return unit if unit in units.factors(column) else None


def _choose_unit(
    column: Column, headers: Sequence[str], table: Table, recipe: Recipe, faults: list[_Fault]
) -> str | None:
    possible = units.factors(column)
    setting = recipe.units.get(column.key, recipe.units.get(column.name))
    if headers[0].startswith(DEFAULT) and (setting is None or headers[0] != DEFAULT + column.key):
        return column.unit
    given = units.UNITS.get(setting.strip().lower()) if setting else None
    mislabelled = [header for header in headers if find(header, recipe.mislabelled)]
    stated = {unit for header in headers if header not in mislabelled and (unit := stated_unit(header, column, table))}
    choices = Message("reading.unit.choices", units=possible)
    example = "m" if column.unit == "km" else column.unit
    give = Message("reading.unit.give", key=column.key, example=example, choices=choices)
    fault = None
    if setting is not None and given not in possible:
        guess = did_you_mean(setting, possible)
        fault = Message("reading.unit.wrong_setting", setting=setting, key=column.key, guess=guess, choices=choices)
    elif len((stated & set(units.UNITS.values())) | ({given} if given else set())) > 1:
        both = joined(sorted(stated), Message("general.and"))
        wrong = [each for each in headers if stated_unit(each, column, table) not in (None, given)]
        about = {"header": wrong[0], "headers": map(quoted, wrong), "table": table.name}
        fault = Message("reading.unit.conflict", stated=both, given=given, key=column.key, **about)
    elif mislabelled and not given:
        fault = Message("reading.unit.mislabelled", header=mislabelled[0], advice=give)
    elif not given and stated - possible.keys():
        advice = give if column.unit else Message("reading.unit.rename", column=column.name)
        fault = Message("reading.unit.unknown", header=headers[0], key=column.key, advice=advice)
    elif not given and not stated and column.unit == "km":
        # Metres read as kilometres would make every frequency a thousand times too low.
        fault = Message("reading.unit.of_lengths", header=headers[0], advice=give)
    if fault:
        faults.append(("unit", fault))
    return given or min(stated, default=None)
