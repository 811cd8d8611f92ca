"""Find the dates and years that an export writes for 'none'. Taken as real, their rows fall outside `years` unseen."""

from bisect import bisect_left
from datetime import date

import polars as pl

from faalkans.messages import encode
from faalkans.reading.results import PLACEHOLDER
from faalkans.reading.values.parsed import Parsed

OF_SYSTEMS = frozenset({date(1601, 1, 1), date(1753, 1, 1), date(1899, 12, 30), date(1899, 12, 31), date(2099, 12, 31)})
"""These are not even the day on which an old pipe was laid."""

_REGISTERED = range(1906, 2070)
"""The years that a register can have. Excel's first days, and a year that it takes for a day, are earlier."""
_FIRST_YEARS_OF_CLOCKS = (1970, 1980)
_NO_YEAR = (0, 1899, 1900, 1970)
_NO_NUMBER = (-9999, -999, -99, 9999, 99999)
_APART_YEARS = 2
_LONE_YEAR_APART = 10


def mark(parsed: Parsed) -> Parsed:
    """Make placeholders unreadable, among the distinct dates or years of incidents or lengths."""
    values = parsed.values.drop_nulls().unique().to_list()
    found = _among_dates(values) if parsed.values.dtype == pl.Date else _among_years(values)
    if not found:
        return parsed
    marked = parsed.values.is_in(found).fill_null(False)
    return Parsed(parsed.values.set(marked, None), parsed.problems.set(marked, encode(PLACEHOLDER)))


def in_filter(values: pl.Series) -> pl.Series:
    """Tell which of the distinct dates or numbers under a range are placeholders. Old dates may be real there."""
    distinct = values.drop_nulls().unique().to_list()
    if values.dtype == pl.Date:
        found = [day for day in _among_dates(distinct) if _is_round(day) or day in OF_SYSTEMS or day.year == 1900]
        return values.is_in(found).fill_null(False)
    others = [each for each in distinct if each not in _NO_NUMBER and each not in _NO_YEAR]
    if others and all(each in _REGISTERED for each in others):
        marked = [each for each in (*_NO_NUMBER, *_NO_YEAR) if _distance(each, sorted(others)) > _LONE_YEAR_APART]
    else:
        marked = [each for each in _NO_NUMBER if others and abs(each) > 2 * max(map(abs, others))]
        marked += [each for each in _NO_NUMBER if others and each < 0 <= min(others)]
    return values.cast(pl.Float64).is_in(list(map(float, marked))).fill_null(False)


def _among_dates(days: list[date]) -> list[date]:
    """Find dates that no register has, and round dates such as 1-1-2000 that lie years from any ordinary one."""
    ordinary = sorted({day.year for day in days if not _is_round(day) and day.year in _REGISTERED})
    if not ordinary:
        years = _among_years(list({day.year for day in days}))
        return [day for day in days if day.year in years]
    return [
        day
        for day in days
        if day.year not in _REGISTERED or (_is_round(day) and _distance(day.year, ordinary) > _APART_YEARS)
    ]


def _among_years(years: list[int]) -> list[int]:
    others = sorted(year for year in years if year in _REGISTERED and year not in _FIRST_YEARS_OF_CLOCKS)
    lone = [year for year in _FIRST_YEARS_OF_CLOCKS if others and _distance(year, others) > _LONE_YEAR_APART]
    return [year for year in years if year not in _REGISTERED or year in lone]


def _is_round(day: date) -> bool:
    return (day.month, day.day) in ((1, 1), (12, 31)) or day.day == day.month == day.year % 100


def _distance(year: int, years: list[int]) -> int:
    place = bisect_left(years, year)
    return min(abs(year - each) for each in years[max(place - 1, 0) : place + 1])
