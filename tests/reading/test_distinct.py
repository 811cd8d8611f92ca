"""Grouping rows gives what a Python dictionary gives."""

import random
from datetime import date

import polars as pl
import pytest

from faalkans.reading import distinct

VALUES = {
    "text": ["a", "b", "", None],
    "date": [date(1950, 1, 1), date(2020, 5, 5), None],
    "year": [1960, 2020, None],
    "float": [0.5, 110.0, None],
    "far_apart": [-(2**40), 0, 2**40],
    "one": [7],
    "none": [None],
}


@pytest.mark.parametrize("height", [0, 1, 500])
@pytest.mark.parametrize("copies", [1, 12])  # with 12, the combinations do not fit in 64 bits
def test_rows_are_grouped_in_order_of_appearance(monkeypatch, height, copies):
    monkeypatch.setattr(distinct, "_SAMPLE", 3)
    rng = random.Random(1)
    drawn = pl.DataFrame({name: rng.choices(values, k=500) for name, values in VALUES.items()})
    frame = drawn.with_columns(pl.col("none").cast(pl.Int32), category=pl.col("text").reverse().cast(pl.Categorical))
    frame = frame.select(pl.all().name.suffix(str(copy)) for copy in range(copies)).head(height)
    groups, places = distinct.group(frame)
    assert groups.rows() == list(dict.fromkeys(frame.rows()))
    assert groups[places].rows() == frame.rows()
