"""Fill in the placeholders of a catalogue's text. docs/development/messages.md lists their forms.

Babel knows each language's plurals, separators and dates. It is imported only when a text needs one of those.
"""

import math
import re
from collections.abc import Mapping
from datetime import date
from functools import cache
from string import Formatter
from typing import Any

from faalkans.messages.catalogue import ENGLISH, entry, input_name, word

_BAR_OUTSIDE_BRACES = re.compile(r"\|(?![^{]*\})")


@cache
def parse(template: str) -> list[tuple[str, str | None, list[str]]]:
    """Split a text into pieces: literal text, then the name of a placeholder, and its form with that form's options."""
    return [(text, name, _BAR_OUTSIDE_BRACES.split(form or "")) for text, name, form, _ in Formatter().parse(template)]


def placeholders(template: str) -> set[str]:
    """Name the parameters that a text uses, also within the options of a placeholder."""
    pieces = [(name, form) for _, name, form in parse(template) if name]
    return {name for name, _ in pieces}.union(*(placeholders(option) for _, form in pieces for option in form[1:]))


def fill_in(template: str, parameters: Mapping[str, Any], language: str) -> str:
    """Values are inserted as they are: braces in a user's text are never read as a placeholder."""
    return "".join(
        text + (_placeholder(parameters[name], form, parameters, language) if name else "")
        for text, name, form in parse(template)
    )


def figure(value: float) -> str:
    """Write at most four significant digits, and small numbers in scientific notation, as the reports do."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    if abs(value) < 1e-3:
        digits, exponent = f"{value:.2e}".split("e")
        return f"{digits}e{int(exponent)}"
    return f"{value:.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def local_number(digits: str, language: str) -> str:
    """Give a number that is written the English way the decimal mark and thousands separator of a language."""
    return digits if language == ENGLISH else digits.translate(str.maketrans(".,", separators(language)))


@cache
def separators(language: str) -> str:
    """Give the decimal mark, followed by the thousands separator."""
    from babel import numbers

    return numbers.get_decimal_symbol(language) + numbers.get_group_symbol(language)


def is_singular(count: float, language: str) -> bool:
    return bool(_plural_rule(language)(count) == "one")


def long_date(day: date, language: str) -> str:
    from babel.dates import format_date

    return format_date(day, "d MMMM y", locale=language)


@cache
def _plural_rule(language: str) -> Any:
    from babel import Locale

    return Locale(language).plural_form


def _placeholder(value: Any, form: list[str], parameters: Mapping[str, Any], language: str) -> str:
    match form:
        case ["plural", one, other]:
            chosen = one if is_singular(value, language) else other
            return fill_in(chosen.replace("#", local_number(f"{value:,}", language)), parameters, language)
        case ["if", filled, *otherwise]:
            return fill_in(filled if value else "".join(otherwise), parameters, language)
        case ["join", separator]:
            return fill_in(separator, parameters, language).join(_value(each, [""], language) for each in value)
        case ["word", kind]:
            return _value(value, ["word", fill_in(kind, parameters, language)], language)
        case ["typed", column]:
            values = value if isinstance(value, list) else [value]
            return ", ".join(_as_typed(each, fill_in(column, parameters, language), language) for each in values)
    return _value(value, form, language)


def _as_typed(text: str, column: str, language: str) -> str:
    """Write a value of the register in a language: a number, yes or no, a code, or text between quotes."""
    if re.fullmatch(r"[\d.e+-]+", text):
        return local_number(text, language)
    kind = column if text in entry("words", language).get(column, ()) else "flag"
    return word(kind, "not_applicable" if text == "n/a" else text, language)


def _value(value: Any, form: list[str], language: str) -> str:
    if isinstance(value, list):
        return ", ".join(_value(each, form, language) for each in value)
    if hasattr(value, "in_language"):
        return str(value.in_language(language))
    match form:
        case [""]:
            return local_number(str(value), language) if isinstance(value, float) else str(value)
        case ["word", kind]:
            return word(kind, value, language)
        case ["input"]:
            return re.sub(r"\w+", lambda name: input_name(name[0], language), value)
        case ["date"]:
            return long_date(date.fromisoformat(value), language)
        case ["digits"]:
            return local_number(str(value), language)
        case ["figure"]:
            return local_number(figure(value), language)
        case ["amount"]:
            return local_number(f"{value:,.0f}" if value >= 100 else f"{value:.3g}", language)
    return local_number(format(value, form[0]), language)
