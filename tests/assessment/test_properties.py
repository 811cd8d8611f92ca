"""What must hold for every crossing, on a seeded synthetic register."""

import numpy as np
import polars as pl
import pytest
from scipy.stats import chi2
from support import valid
from support.assessment import assessed, assessed_variants, shipped_tables, synthetic_tables, tkp

from faalkans.assessment import assess
from faalkans.assessment.bounds import gamma_interval
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.assessments import TABLES

SLACK = 1 - 1e-12
MEASURES = ("digging_ban", "condition_statement", "inline_inspection", "weld_evidence", "strength_uc", "wall_mm")
RESULTS = ("crater_in_crest", "p_overflow", "sf_inner", "sf_inner_creeping", "sf_outer", "head_m", "critical_head_m")


WEAKER = {
    "slopes": pl.col("^sf_.*$") * 0.9,
    "piping": pl.col("critical_head_m") * 0.5,
    "overflow": (pl.col("p_overflow") * 20).clip(upper_bound=1),
}
EMPTIED = (*MEASURES, *RESULTS, "sf_inner_liquefied", "sf_outer_liquefied", "p_anchor")


@pytest.fixture(scope="module")
def register(tmp_path_factory):
    return synthetic_tables(tmp_path_factory.mktemp("mixed"), 600)


def run(register, frequencies=None):
    tables = shipped_tables()
    frequencies = tables["frequencies"] if frequencies is None else frequencies
    return assess(register["crossings"], register["crossing_paths"], frequencies, tables["sources"], Method()).tables


@pytest.fixture(scope="module")
def base(register):
    return run(register)


@pytest.fixture(scope="module")
def variants(register):
    """The register's assessments after each change, from one run over all of them."""
    return assessed_variants(register, WEAKER | {name: pl.lit(None).alias(name) for name in EMPTIED})


def assert_never_better(changed, base, among=True, figures=("p_step2", "p_additional", "p_at_least", "p_at_most")):
    before, after = (tables["assessments"].filter(among) for tables in (base, changed))
    assert not before.equals(after)
    for name in figures:
        assert (after[name] >= before[name] * SLACK).all()
        assert not (before[name].is_null() & after[name].is_not_null()).any()
    assert not ((before["verdict"] != "pass") & (after["verdict"] == "pass")).any()


def test_tables_are_in_order_valid_and_the_same_for_shuffled_rows(register, base):
    again = run({name: rows.sample(fraction=1, shuffle=True, seed=1) for name, rows in register.items()})
    for table in TABLES:
        rows = valid(base[table.name], table)
        assert rows.equals(frames.conform(rows, table)) and rows.equals(again[table.name])
        assert not rows.select(table.key).is_duplicated().any()


def test_paths_sum_to_p_additional(base):
    paths = base["assessment_paths"]
    assert np.allclose(paths["p_path"], paths["p_pipe"] * paths["p_no_repair"] * paths["p_dike"], atol=0)
    sums = base["assessments"].join(paths.group_by("crossing_id").agg(pl.sum("p_path")), on="crossing_id", how="left")
    assert np.allclose(sums["p_additional"].fill_null(0), sums["p_path"].fill_null(0), rtol=1e-12, atol=0)


def test_every_incomplete_or_provisional_verdict_says_why(base):
    rows = base["assessments"].filter((pl.col("verdict") == "incomplete") | pl.col("provisional"))
    assert rows.height > 50 and rows["note"].is_not_null().all()


def test_higher_frequencies_never_help(register, base):
    frequencies = shipped_tables()["frequencies"]
    # EGIG's cells rise together, as they are cuts of the same incidents.
    factor = (
        pl.when(pl.col("source") == "egig")
        .then(1.7)
        .otherwise(np.random.default_rng(1).uniform(1, 3, len(frequencies)))
    )
    assert_never_better(run(register, frequencies=frequencies.with_columns(pl.col("frequency") * factor)), base)


def test_the_margin_is_the_factor_at_which_a_pass_turns(register, base):
    tripled = shipped_tables()["frequencies"].with_columns(pl.col("frequency") * 3)
    rows = base["assessments"].with_columns(after=run(register, frequencies=tripled)["assessments"]["verdict"])
    rows = rows.filter(pl.col("verdict") == "pass")
    assert (rows["after"] == "pass").equals(rows["margin"].fill_null(np.inf) >= 3)
    assert (rows["after"] != "pass").any()


@pytest.mark.parametrize("name", WEAKER)
def test_a_weaker_dike_never_helps(base, variants, name):
    assert_never_better(variants[name], base)


@pytest.mark.parametrize("name", EMPTIED)
def test_an_empty_cell_never_helps(register, base, variants, name):
    # But for stated defaults: no known overload, and outside gas transmission no liquefaction and no anchors.
    crossings = register["crossings"]
    among = ~(crossings["strength_uc"] > 1).fill_null(False) if name == "strength_uc" else True
    if name not in (*MEASURES, *RESULTS):
        among = crossings["medium"] == "gas_transmission"
    if name == "sf_inner_creeping":  # and creeping paths stand in for this factor
        among = ~crossings["crossing_id"].is_in(register["crossing_paths"]["crossing_id"].implode())
    if name in ("crater_in_crest", "p_overflow", "wall_mm"):  # and distance may rule out an overflow that is empty
        among = crossings["distance_m"].is_null()
    assert_never_better(variants[name], base, among, ("p_step2", "p_additional", "p_at_most"))


def test_one_cell_gives_garwoods_bounds():
    counts = np.array([0.0, 1, 10, 1000])
    lower, upper = gamma_interval(counts / 7, counts / 49, np.full(4, 1 / 7), 0.95)
    assert lower * 7 == pytest.approx(np.nan_to_num(chi2.ppf(0.025, 2 * counts) / 2), rel=1e-11)
    assert upper * 7 == pytest.approx(chi2.ppf(0.975, 2 * counts + 2) / 2, rel=1e-11)


def test_the_bounds_cover_the_true_value():
    """EGIG's counts are taken as the truth; each of 400 simulated sources draws its own counts from them."""
    tables = shipped_tables()
    egig = tables["frequencies"].filter(source="egig", diameter_class="all")
    by_size = egig.filter(pl.col("leak_size") != "all", ~pl.col("cause").is_in(["all", "non_external"]))
    total = egig.filter(cause="all", leak_size="all")
    rng, names = np.random.default_rng(1997), [f"draw{number}" for number in range(400)]
    draws = []
    for name in names:
        counts = rng.poisson(by_size["incidents"].to_numpy())
        cells = pl.concat([by_size, total]).with_columns(incidents=np.append(counts, counts.sum()), source=pl.lit(name))
        draws.append(cells.with_columns(frequency=pl.col("incidents") / pl.col("exposure")))
    sources = pl.DataFrame({"source": names}).join(tables["sources"].filter(source="egig").drop("source"), how="cross")
    simulated = {"frequencies": pl.concat(draws), "sources": sources}
    crossings = [tkp(12), tkp(16), tkp(16) | {"weld_evidence": None, "digging_ban": None}]
    rows = assessed([crossing | {"source": name} for crossing in crossings for name in names], tables=simulated)
    for n, truth in enumerate(assessed(crossings)["assessments"]["p_additional"]):
        drawn = rows["assessments"].slice(n * len(names), len(names))
        covered = (drawn["p_additional_lower"] <= truth) & (truth <= drawn["p_additional_upper"])
        assert 0.95 <= covered.mean() < 1
