"""Find a column of counts in a file whose rows are each taken for one incident."""

import math
import re

import polars as pl

from faalkans.reading.cell_text import word
from faalkans.reading.layout.totals import PIPE_SIZES
from faalkans.reading.results import ROW, StandardTable

_COUNT_HEADER = re.compile(
    r"n|count|aantal|((number|no|nr)[ _.]*of|count|aantal|n)?[ _]*(incidents|incidenten|storingen|breaks|failures"
    r"|leaks|lekken|lekkages|breuken)|(incident|break|failure|leak)[ _]*count",
    re.IGNORECASE,
)
_CALENDAR = re.compile(r"(maand|month|dag|day|week|kwartaal|quarter|uur|hour)(nr|no|nummer|number)?")
_WHOLE = r"^(?:\d{1,6}(?:[.,]0+)?|\d{1,3}[., ]\d{3})$"
_YEARS = range(1850, 2100)
_SMALLEST_GRID = 4
_MONTH_DAYS = 30


def count_headers(standard: StandardTable) -> list[str]:
    """Give the headers that say that they count incidents, or else the first whose values look like counts."""
    named = list(filter(_COUNT_HEADER.fullmatch, standard.unused_headers))
    return named or _counted_by_values(standard)[:1]


def _counted_by_values(standard: StandardTable) -> list[str]:
    """Recognise a pivot table in the first rows: it has whole numbers, and no two rows agree in all else."""
    sample = standard.sample
    if sample.is_empty():
        return []
    id_header = standard.headers.get("id")
    read = {ROW, *standard.headers.values()} - {id_header}
    whole = {
        header: numbers
        for header in sample.columns
        if header not in read and not _CALENDAR.fullmatch(word(header)) and (numbers := _whole_numbers(sample[header]))
    }
    counts = {header: numbers for header, numbers in whole.items() if _may_be_counts(numbers)}
    serials = [header for header, numbers in whole.items() if _is_running(numbers)]
    keys = sample.drop(ROW, *counts, *serials)
    if not counts or (keys.width and keys.is_duplicated().any()):
        return []
    dates = standard.frame["date"].head(sample.height).drop_nulls()
    by_day = not (dates.dt.day().eq(1).all() or dates.dt.month_end().eq(dates).all())
    if id_header:
        # Rows with ids are incidents, unless there is just one for each combination, as only a pivot table has.
        is_grid = _SMALLEST_GRID <= keys.height == math.prod(cells.n_unique() for cells in keys)
        is_id = id_header in counts and counts[id_header] == sorted(set(counts[id_header]))
        return [header for header in counts if not (header == id_header and is_id)] if is_grid and not by_day else []
    if by_day:
        # A list of incidents has house numbers and priorities too. Counts per day come last, alone, and are often 1.
        last = sample.columns[-1]
        if last not in counts or not set(keys.columns) <= read or keys.width > 2:
            return []
        days = dates.unique().cast(pl.Int32).sort()
        most_days = len(days) >= _MONTH_DAYS and 2 * len(days) > days[-1] - days[0]
        often_one = counts[last].count(1) / len(counts[last]) >= (0.25 if keys.width == 1 else 0.5)
        return [last] if most_days or often_one else []
    return list(counts)


def _whole_numbers(cells: pl.Series) -> list[int]:
    texts = cells.str.strip_chars(" -").replace("", None).drop_nulls()
    if not texts.str.contains(_WHOLE).all():
        return []
    return [int(re.sub(r"[.,]0{1,2}$|\D", "", text)) for text in texts if text.isascii()]


def _may_be_counts(numbers: list[int]) -> bool:
    sizes = len(numbers) > 1 and set(numbers) <= PIPE_SIZES
    constant = len(numbers) > 2 and len(set(numbers)) == 1
    years = all(each in _YEARS for each in numbers)
    return max(numbers) > 1 and not (_is_running(numbers) or sizes or constant or years)


def _is_running(numbers: list[int]) -> bool:
    """Tell whether the numbers only number the rows."""
    starts_well = numbers[0] <= 1 or len(numbers) > _SMALLEST_GRID
    return len(numbers) > 1 and starts_well and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
