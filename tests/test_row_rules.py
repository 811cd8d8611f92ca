"""The check of each row against its column definitions, on a made-up table."""

import math

import polars as pl
import pytest

from faalkans.assessment import crater
from faalkans.core.cache import Result
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.assessments import CRATER_SHARES
from faalkans.tables.columns import Column, Table
from faalkans.tables.row_rules import breaches
from faalkans.tables.validation import validated

LIMITS = {
    Column("name", "text", "", required=True): (["a", ""], [None]),
    Column("kind", "code", "", choices=("a", "b")): (["a", None], ["c"]),
    Column("free", "number", ""): ([-1e300, 1e300, None], [math.inf, -math.inf, math.nan]),
    Column("chance", "number", "", minimum=0, maximum=1): ([0.0, 1.0], [-1e-300, 1.0000001, math.nan, math.inf]),
    Column("size", "number", "", above=0, required=True): ([1e-300], [0.0, math.inf, math.nan, None]),
    Column("count", "integer", "", minimum=0): ([0, 2**62], [-1]),
    Column("factor", "number", "", above=0, maximum=20, not_applicable=True): ([1.0, math.inf], [0.0, math.nan]),
}


@pytest.mark.parametrize("column", LIMITS, ids=lambda column: column.name)
def test_a_value_just_inside_a_limit_passes_and_one_outside_is_named_with_its_row(column):
    table, (good, bad) = Table("made_up", "", (column,)), LIMITS[column]

    def found(values):
        frame = pl.DataFrame({column.name: values}, frames.schema(table))
        return [(each.column, each.place) for each in breaches(frame, table)]

    assert found(good) == []
    for value in bad:
        assert found([*good, value]) == [(column.name, len(good))], value


def test_a_column_of_another_type_is_named_but_text_may_be_categories():
    table = Table("made_up", "", (Column("name", "text", ""), Column("count", "integer", "")))
    frame = pl.DataFrame({"name": ["a"], "count": ["1"]}).cast(pl.Categorical)
    assert [each.column for each in breaches(frame, table)] == ["count"]


def test_a_result_that_is_no_number_refuses_its_stage():
    shares = crater.shares(Method())
    column = next(each.name for each in CRATER_SHARES.columns if each.kind == "number")
    assert validated(Result({CRATER_SHARES.name: shares}), "assessments").findings == []
    broken = Result({CRATER_SHARES.name: shares.with_columns(pl.lit(math.nan).alias(column))})
    (finding,) = validated(broken, "assessments").findings
    assert (finding.severity, finding.code, finding.column) == ("error", "impossible_result", column)
