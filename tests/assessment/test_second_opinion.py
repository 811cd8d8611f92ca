"""The product against the plain loop of the benchmark, which shares no code with it, on a synthetic register."""

import polars as pl
import pytest
from crossing_loop import assess_register
from polars.testing import assert_frame_equal
from support.assessment import assessed_register, assessed_variants, shipped_tables, synthetic_tables
from support.outlook import computed, sparse_register

from faalkans.assessment import assess
from faalkans.settings import Method

KEYS = {
    "assessments": ["crossing_id"],
    "assessment_doubts": ["crossing_id", "doubt"],
    "trajectories": ["trajectory", "kind"],
}
DOUBTS = {
    "crater_share", "decade", "class_edge", "outer_piping", "together", "default_zones", "screening_radius", "length",
    "distribution", "sheet_pile", "hoop_stress", "stand_in", "no_condition_statement", "pending", "hides_diameter",
    "unknown_share", "crest_within_radius",
}  # fmt: skip


@pytest.fixture(scope="module")
def register(tmp_path_factory):
    return synthetic_tables(tmp_path_factory.mktemp("mixed"), 5000)


@pytest.fixture(scope="module")
def product(register):
    return assessed_register(register)


@pytest.fixture(scope="module")
def loop(register):
    return by_loop(register["crossings"], register["crossing_paths"], shipped_tables())


def by_loop(crossings, paths, published):
    inputs = (crossings, paths, published["frequencies"], published["sources"])
    tables = assess_register(*(table.to_dicts() for table in inputs))
    return {name: pl.DataFrame(rows, infer_schema_length=None) for name, rows in tables.items()}


@pytest.mark.parametrize("name", KEYS)
def test_the_engine_agrees_with_a_plain_loop(product, loop, name):
    found = product[name].select(loop[name].columns).sort(KEYS[name])
    assert_frame_equal(found, loop[name].sort(KEYS[name]), rel_tol=1e-9, abs_tol=1e-30)


def test_it_agrees_on_a_register_so_large_that_polars_splits_the_work(register, loop):
    """Ten copies make 50,000 pipes. Polars 2.2's in-memory engine fails on the tree from about 20,000."""
    wanted = loop["assessments"].sort("crossing_id")
    for copy in assessed_variants(register, {f"copy{number}": [] for number in range(10)}).values():
        found = copy["assessments"].select(wanted.columns).sort("crossing_id")
        assert_frame_equal(found.drop("priority"), wanted.drop("priority"), rel_tol=1e-9, abs_tol=1e-30)


def test_the_engine_agrees_with_the_loop_on_the_outlook(register):
    """Water mains on a source of row-level files, with cells that are long, short or without exposure."""
    published = computed(sparse_register()).tables
    crossings = register["crossings"].filter(medium="water").head(400).with_columns(source=pl.lit("demo"))
    crossings = crossings.with_columns(trajectory=pl.lit(None, pl.String))
    paths = register["crossing_paths"].join(crossings, on="crossing_id", how="semi")
    found = assess(crossings, paths, published["frequencies"], published["sources"], Method()).tables
    wanted = by_loop(crossings, paths, published)
    assert {"frequency", "floor", "outlook"} == set(found["assessment_cells"]["decided_by"])
    for name in ("assessments", "assessment_doubts"):
        rows = found[name].select(wanted[name].columns).sort(KEYS[name])
        assert_frame_equal(rows, wanted[name].sort(KEYS[name]), rel_tol=1e-7, abs_tol=1e-30)


def test_the_register_reaches_every_rule(loop):
    rows = loop["assessments"]
    assert rows.select("verdict", "decided_at_step").n_unique() == 6  # a pass at each step, and the other three
    assert set(rows["next_step"]) == {None, "confirm", "measure", "pipe", "zone", "crest", "dike", "frequency"}
    on_the_range = rows.filter(pl.col("p_additional").is_null(), pl.col("p_at_most").is_not_null(), decided_at_step=3)
    assert set(on_the_range["verdict"]) == {"pass", "fail"}
    assert set(loop["assessment_doubts"]["doubt"]) == DOUBTS
    assert loop["trajectories"].select("kind", "verdict", "provisional").n_unique() == 8
