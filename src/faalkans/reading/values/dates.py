"""Parse dates and years in their usual spellings, and as Excel's serial numbers."""

import re
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import cache, lru_cache

import polars as pl

from faalkans.messages import Message, joined
from faalkans.reading.cell_text import TYPED
from faalkans.reading.results import PLACEHOLDER
from faalkans.reading.values import placeholders
from faalkans.reading.values.parsed import Ambiguous, Parsed, Unreadable, one_by_one
from faalkans.reading.words import word_list

TIME = (
    r"(?i)(?:,?\s+(?:om\s+|at\s+)?|t|:)(?:[01]?\d|2[0-4]):[0-5]\d(?::[0-6]\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?|uur)?"
    r"(?:\s*[a-z][a-z_/. -]*)?\s*(?:[+-]\d\d?(?::?\d\d)?)?(?:\s*[(\[][^()\[\]]*[)\]]|\s+[a-z][a-z_/ ]*)?$"
)
"""The time of day after a date. The date counts as it is written, whatever its time zone."""
ORDERS = frozenset({"dmy", "mdy", "ymd"})
_YEARS = range(1600, 2201)
_SERIALS = range(1, 73051)
_FIRST_SHORT_YEAR = 1940
_DAY_ZERO = {1900: date(1899, 12, 30), 1904: date(1904, 1, 1)}
_THREE_NUMBERS = re.compile(r"(\d{1,4}) ?([-/. ]) ?(\d{1,2}) ?\2 ?'?(\d{1,4})", re.ASCII)
_YEAR = re.compile(rf"([12])[., \xa0\u202f]?(\d{{3}})(?:[.,]0+(?:{TYPED})?)?", re.ASCII)
_SERIAL = re.compile(rf"(\d{{1,5}})(?:[.,]\d+(?:{TYPED})?)?", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:t?\d{4}|t?\d{6}z?|\.0)?", re.ASCII | re.IGNORECASE)
_YEAR_AND_MONTH = re.compile(r"(\d{4})[-/](\d\d?)|(\d\d?)[-/](\d{4})", re.ASCII)
_EPOCH = re.compile(r"(?:/Date\()?(-?\d{9,13})(?:[.,]0+)?(?:[+-]\d{4})?(?:\)/)?", re.ASCII)
_TIME_BEFORE_YEAR = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: [A-Z]{2,5})?(?= \d{4}$)")
_HOUR_MS = 3_600_000
_EPOCH_DAY = date(1970, 1, 1)
_LEAST_MS, _MOST_MS = 10**11, 4 * 10**12
_SET_ORDER = Message("reading.date.set_order")

OrderFinder = Callable[[], frozenset[str]]
Readings = dict[str, date]
"""The date that a text means under each order that makes it one."""


def _date(year: str, month: str | int, day: str | int) -> date | None:
    number = int(year)
    if len(year) == 2:
        number = _FIRST_SHORT_YEAR + (number - _FIRST_SHORT_YEAR) % 100
    try:
        return date(number, int(month), int(day)) if number in _YEARS else None
    except (ValueError, OverflowError):
        return None


@cache
def _months() -> dict[str, int]:
    return {name: n for n, names in enumerate(word_list("values")["calendar"]["months"], 1) for name in names}


@lru_cache(maxsize=2**16)
def _dates_by_order(text: str) -> Readings:
    """Read a text under each order of day, month and year. A text with one meaning has it under every order."""
    found: dict[str, date | None] = {}
    if parts := _THREE_NUMBERS.fullmatch(text):
        first, _, second, third = parts.groups()
        if len(first) == 4:
            found = dict.fromkeys(ORDERS, _date(first, second, third))
        else:
            found = {"dmy": _date(third, second, first), "mdy": _date(third, first, second)}
            found["ymd"] = _date(first, second, third) if len(third) <= 2 else None
    elif parts := _COMPACT.fullmatch(text):
        found = dict.fromkeys(ORDERS, _date(*parts.groups()))
        if not found["ymd"] and len(text) == 8:
            found = {"dmy": _date(text[4:], text[2:4], text[:2]), "mdy": _date(text[4:], text[:2], text[2:4])}
    elif parts := _YEAR_AND_MONTH.fullmatch(text):
        found = dict.fromkeys(ORDERS, _date(parts[1] or parts[4], parts[2] or parts[3], 1))
    elif len(text) < 50:
        found = dict.fromkeys(ORDERS, _with_month_name(text))
    return {order: each for order, each in found.items() if each}


def _with_month_name(text: str) -> date | None:
    fillers = word_list("values")["calendar"]["fillers"]
    text = _TIME_BEFORE_YEAR.sub("", text)
    parts = [part for part in re.findall(r"[0-9]+|[^\W\d_]+", text.lower()) if part not in fillers]
    months = [_months().get(part) for part in parts if not part.isdecimal()]
    numbers = [part for part in parts if part.isdecimal()]
    if len(months) != 1 or months[0] is None:
        return None
    if len(numbers) == 1:
        return _date(numbers[0], months[0], 1) if len(numbers[0]) == 4 else None
    if len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _date(year, months[0], day)


def has_short_year(text: str) -> bool:
    return bool(_dates_by_order(text)) and not re.search(r"\d{4}", text)


def possible_orders(texts: Iterable[str]) -> frozenset[str]:
    """Give the orders that fit all the dates among these texts."""
    orders = ORDERS
    for text in texts:
        orders = orders.intersection(_dates_by_order(text) or orders)
    return orders


def parse(
    texts: pl.Series, order: str | None, first_year: int, orders_elsewhere: OrderFinder, *, as_year: bool
) -> Parsed:
    """Parse dates, or their years. A bare year counts as its first day."""
    filled = texts.drop_nulls().to_list()
    epochs = _epoch_dates(filled)
    chosen = order or _choose_order(filled, as_year, orders_elsewhere)
    # Among years, 19650 is a slip and not a serial number.
    serials = not as_year or 2 * sum(_YEAR.fullmatch(text) is not None for text in filled) < len(filled)
    changed_years = as_year and len(filled) > 1 and all(re.match(r"1905-0[3-7]-", text) for text in filled)
    no_date = Message("reading.cell.no_year" if as_year else "reading.cell.no_date")

    def parse_one(text: str) -> date | int | None:
        if changed_years:
            raise Unreadable(Message("reading.cell.year_became_date"))
        if as_year and text in ("0", "0000", "9999"):
            return None
        if text in epochs:
            found = epochs[text]
        elif readings := _dates_by_order(text):
            if chosen not in readings:
                raise Unreadable(Message("reading.cell.no_date_in_order", order=chosen))
            found = readings[chosen]
        elif (year := _YEAR.fullmatch(text)) and int(year[1] + year[2]) in _YEARS:
            found = date(int(year[1] + year[2]), 1, 1)
        elif serials and (serial := _SERIAL.fullmatch(text)) and _is_serial(int(serial[1]), as_year):
            found = _DAY_ZERO[first_year] + timedelta(int(serial[1]))
        else:
            raise Unreadable(no_date)
        if as_year and found in placeholders.OF_SYSTEMS:
            raise Unreadable(PLACEHOLDER)
        return found.year if as_year else found

    return one_by_one(texts, parse_one, pl.Int32() if as_year else pl.Date())


def _epoch_dates(texts: list[str]) -> dict[str, date]:
    """Read milliseconds since 1970, as map servers write dates. Give nothing unless some text can only be that."""
    times = {text: int(match[1]) for text in texts if (match := _EPOCH.fullmatch(text))}
    only_epoch = sum(_LEAST_MS <= abs(ms) < _MOST_MS and not _dates_by_order(text) for text, ms in times.items())
    # One slip among dates such as 202003141200 does not make them all milliseconds.
    if 2 * only_epoch <= sum(abs(ms) >= _LEAST_MS for ms in times.values()):
        return {}
    # Midnight in the Netherlands is 22:00 or 23:00 of the day before in UTC.
    local_days = all(ms % (24 * _HOUR_MS) in (0, 22 * _HOUR_MS, 23 * _HOUR_MS) for ms in times.values())
    shift = 2 * _HOUR_MS if local_days else 0
    return {text: _EPOCH_DAY + timedelta(milliseconds=ms + shift) for text, ms in times.items() if ms < _MOST_MS}


def _is_serial(number: int, as_year: bool) -> bool:
    """Tell whether a number can be Excel's serial date. A small number is a year or a mistake."""
    return number in _SERIALS and number >= (_YEARS.stop if as_year else 10_000)


def _choose_order(texts: list[str], as_year: bool, orders_elsewhere: OrderFinder) -> str:
    dated = {text: readings for text in texts if (readings := _dates_by_order(text))}

    def first_ambiguous(orders: frozenset[str]) -> str | None:
        """Find a text whose meaning depends on the order."""
        for text, readings in dated.items():
            meant = {each.year if as_year else each for order, each in readings.items() if order in orders}
            if len(meant) > 1:
                return text
        return None

    orders = possible_orders(dated)
    if not orders:
        clash = next(text for text, readings in dated.items() if "dmy" not in readings)
        raise Ambiguous(clash, Message("reading.date.mixed_orders"), _SET_ORDER)
    if len(orders) > 1 and first_ambiguous(orders):
        orders = (orders & orders_elsewhere()) or orders
        if "ymd" in orders and len(orders) > 1 and _year_comes_last(dated.values(), min(orders)):
            orders -= {"ymd"}
        if text := first_ambiguous(orders):
            days = sorted({each.isoformat() for order, each in dated[text].items() if order in orders})
            message = Message("reading.date.ambiguous", meanings=joined(days, Message("general.or")))
            raise Ambiguous(text, message, _SET_ORDER)
    return min(orders)


def _year_comes_last(dated: Iterable[Readings], order: str) -> bool:
    """Tell whether 25-04-20 ends with its year: in a delivery, the days vary more than the years."""
    pairs = [(each["ymd"].year, each[order].year) for each in dated if each["ymd"] != each[order]]
    if not pairs:
        return False
    first, last = ([year % 100 for year in years] for years in zip(*pairs, strict=True))
    # Dates that all end in 01 may be firsts of the month.
    return max(first) - min(first) > max(last) - min(last) and set(last) != {1}
