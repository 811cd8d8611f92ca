"""What a range promises, however the open inputs are filled, on a seeded synthetic register."""

import numpy as np
import polars as pl
import pytest
from support.assessment import (
    WATER_MAIN,
    assessed,
    assessed_register,
    assessed_variants,
    synthetic_tables,
    with_source,
)
from support.summary import WATER, typed

COUNT = 1500
SLACK = 1 + 1e-9
SLOPES = ("sf_inner", "sf_outer", "sf_inner_creeping")
LIQUEFIED = ("sf_inner_liquefied", "sf_outer_liquefied")
PIPING = "critical_head_m / head_m"
LIQUID = pl.col("medium").is_in(["water", "sewer_pressure", "district_heating"])
TRANSMISSION = pl.col("medium") == "gas_transmission"
PARALLEL = pl.col("kind") == "parallel"
LOW_PRESSURE = ((pl.col("medium") == "gas_distribution") & (pl.col("pressure_bar") <= 0.2)).fill_null(False)


def draw(rng, values):
    return pl.lit(pl.Series([values[place] for place in rng.integers(len(values), size=COUNT)]))


def fill(name, value, where=True):
    return pl.col(name).fill_null(pl.when(where).then(value)).alias(name)


def dike_filled(rng, radius, factors, heads, critical_heads, overflows, anchors):
    """Give each open input of the dike one of these values. An overflow that distance rules out is not open."""
    beside = PARALLEL & pl.col("zone").is_in(["outer", "inner", "either"]) & pl.col("crater_in_crest").is_null()
    out_of_reach = (beside & (pl.col("distance_m") > pl.lit(radius) + 5)).fill_null(False)
    overflow_open = pl.col("crater_in_crest").ne_missing(False) & ~LOW_PRESSURE & ~out_of_reach
    return [
        *(fill(name, draw(rng, factors), LIQUID if name == "sf_inner_creeping" else True) for name in SLOPES),
        *(fill(name, draw(rng, factors), TRANSMISSION) for name in LIQUEFIED),
        fill("head_m", draw(rng, heads)),
        fill("critical_head_m", draw(rng, critical_heads)),
        fill("p_overflow", draw(rng, overflows), overflow_open),
        fill("p_anchor", draw(rng, anchors), TRANSMISSION),
        fill("zone", draw(rng, ["outer", "central", "inner", "either"]), PARALLEL),
    ]


def pipe_described(rng, radius):
    material = pl.col("material")
    any_material = draw(rng, ["asbestos_cement", "grey_cast_iron", "ductile_iron", "steel", "pe", "pvc"])
    return [
        pl.when(material == "cast_iron")
        .then(draw(rng, ["grey_cast_iron", "ductile_iron"]))
        .otherwise(material.fill_null(pl.when(TRANSMISSION).then(pl.lit("steel")).otherwise(any_material)))
        .alias("material"),
        # The radius stays, as a pass that rests on the screening radius is only provisional.
        pl.col("crater_radius_m").fill_null(pl.lit(radius.replace(0, None))),
        fill("diameter_mm", draw(rng, [63.0, 110.0, 160.0, 315.0, 500.0, 900.0])),
        fill("pressure_bar", draw(rng, [0.5, 3.0, 8.0]), pl.col("medium") == "gas_distribution"),
        fill("install_year", draw(rng, list(range(1895, 2020, 10))), pl.col("use_install_year")),
    ]


@pytest.fixture(scope="module")
def register(tmp_path_factory):
    """The synthetic register, with one in ten of its dike results taken away as well.

    No pipe is overloaded: such a failure rests on no range, and a pass at step 1 overrules it.
    """
    tables, rng = synthetic_tables(tmp_path_factory.mktemp("open"), COUNT, seed=3), np.random.default_rng(3)
    names = (*SLOPES, *LIQUEFIED, "head_m", "critical_head_m", "p_overflow", "p_anchor")
    emptied = (pl.when(pl.Series(rng.random(COUNT) > 0.1)).then(name).alias(name) for name in names)
    return tables | {"crossings": tables["crossings"].with_columns(*emptied, pl.col("strength_uc").clip(upper_bound=1))}


@pytest.fixture(scope="module")
def base(register):
    return assessed_register(register)


FILLINGS = ("best", "worst", "mixed", "mixed_again", "described", "described_at_worst")


@pytest.fixture(scope="module")
def filled(register, base):
    rng, radius = np.random.default_rng(12), base["assessments"]["crater_radius_m"]
    best, worst = ([20.0], [0.01], [100.0], [0.0], [0.0]), ([0.01], [30.0], [0.01], [1.0], [1.0])
    mixed = ([0.5, 0.9, 1.16, 1.4, 2.0], [1.0, 3.0], [1.0, 3.0, 8.0], [0.0, 1e-4, 0.1, 1.0], [0.0, 1e-8, 1e-3])
    changes = [dike_filled(rng, radius, *values) for values in (best, worst, mixed, mixed)]
    changes += [dike_filled(rng, radius, *values) + pipe_described(rng, radius) for values in (mixed, worst)]
    return assessed_variants(register, dict(zip(FILLINGS, changes, strict=True)))


def before_and_after(base, changed, table="assessments"):
    key = ["crossing_id"] if table == "assessments" else ["trajectory", "kind"]
    rows = base[table].join(changed[table], on=key, suffix="_after")
    assert rows.height == base[table].height
    return rows


def assert_none(rows, wrong):
    assert rows.filter(wrong).select(pl.nth(0)).head(5).rows() == []


@pytest.mark.parametrize("name", FILLINGS)
def test_filling_the_open_inputs_gives_a_result_within_the_range(base, filled, name):
    rows = before_and_after(base, filled[name]).filter(pl.col("p_at_most").is_not_null())
    assert rows.filter(pl.col("p_additional").is_null(), pl.col("p_additional_after").is_not_null()).height > 300
    assert rows.filter("stand_in", ~pl.col("stand_in_after")).height > 50 or "described" not in name
    assert_none(rows, pl.col("next_step_after") == "mend")
    for figure in map(pl.col, ("p_additional_after", "p_at_least_after", "p_at_most_after")):
        assert_none(rows, (figure * SLACK < pl.col("p_at_least")) | (figure > pl.col("p_at_most") * SLACK))


@pytest.mark.parametrize("name", FILLINGS)
def test_a_verdict_that_rests_on_the_range_stands(base, filled, name):
    rows = before_and_after(base, filled[name])
    passes = rows.filter(pl.col("p_additional").is_null(), verdict="pass", decided_at_step=3)
    failures = rows.filter(pl.col("p_additional").is_null(), verdict="fail")
    assert passes.height > 5 and failures.height > 50
    assert_none(pl.concat([passes, failures]), pl.col("verdict") != pl.col("verdict_after"))


@pytest.mark.parametrize("name", FILLINGS)
def test_no_pass_is_lost_and_no_measure_is_asked_in_vain(register, base, filled, name):
    # A paths file can fail step 3 while the inputs of step 1 are still open.
    derived = ~pl.col("crossing_id").is_in(register["crossing_paths"]["crossing_id"].implode())
    settled = (pl.col("verdict") == "pass") | ((pl.col("next_step") == "measure") & derived)
    rows = before_and_after(base, filled[name]).filter(settled)
    assert rows.height > 500
    assert_none(rows, pl.col("verdict") != pl.col("verdict_after"))


@pytest.mark.parametrize("name", FILLINGS)
def test_the_verdict_of_a_trajectory_stands(base, filled, name):
    rows = before_and_after(base, filled[name], "trajectories").remove(verdict="incomplete")
    with_open_inputs = rows.filter(pl.col("p_at_least") < pl.col("p_at_most"))
    assert min(with_open_inputs.filter(verdict=verdict).height for verdict in ("pass", "fail")) > 10
    assert_none(rows, pl.col("verdict") != pl.col("verdict_after"))


def test_every_pipe_that_is_not_passed_or_set_aside_has_a_next_step_and_a_priority(base):
    rows, waits = base["assessments"], pl.col("verdict").is_in(["fail", "incomplete"])
    waiting = rows.filter(waits).sort("priority")
    assert waiting["priority"].to_list() == list(range(1, waiting.height + 1))
    assert waiting["verdict"].unique(maintain_order=True).to_list() == ["fail", "incomplete"]
    assert waiting["verdict"].is_sorted() and waiting["next_step"].n_unique() == 6
    assert_none(rows, pl.col("next_step").is_not_null() != (waits | pl.col("provisional")))
    assert_none(rows, (pl.col("priority").is_not_null() != waits) | pl.col("reason").is_null())


def test_a_longer_pipe_never_lowers_a_probability(register, base):
    zones = {"outer_m": 20, "central_m": 20, "inner_m": 45}
    changes = {name: pl.when(~PARALLEL).then(pl.col(name).fill_null(m) * 3).alias(name) for name, m in zones.items()}
    changes["length_m"] = pl.when(PARALLEL).then(pl.col("length_m").fill_null(50) * 3).alias("length_m")
    for name, changed in assessed_variants(register, changes).items():
        for table in ("assessments", "trajectories"):
            rows = before_and_after(base, changed, table)
            rose = rows.filter(pl.col("p_at_most_after") > pl.col("p_at_most") * SLACK)
            assert rose.height > 20 or (name, table) == ("length_m", "assessments")
            for figure in ("p_additional", "p_at_least", "p_at_most"):
                assert_none(rows, pl.col(f"{figure}_after") * SLACK < pl.col(figure))
            assert_none(rows, (pl.col("verdict") != "pass") & (pl.col("verdict_after") == "pass"))


def test_one_more_incident_in_its_own_cell_never_lowers_a_probability(tmp_path):
    counts = range(7)  # one diameter class for each count, all of the same length
    classes = [f"pe,{100 * count + 1}-{100 * count + 100},{count},10000\n" for count in counts]
    source = typed(tmp_path, "".join(["material,diameter_class,incidents,exposure\n", *classes]), WATER)
    pipes = [WATER_MAIN | {"source": "own", "diameter_mm": 100.0 * count + 50, "p_overflow": 0.1} for count in counts]
    rows = assessed(pipes, tables=with_source(source))["assessments"]
    assert list(rows["frequency"] * 10000) == pytest.approx([3.689] * 4 + [4, 5, 6], rel=1e-4)
    for name in ("p_step2", "p_additional", "p_additional_upper", "p_at_least", "p_at_most"):
        assert (rows[name].diff().drop_nulls() >= -1e-18).all() and rows[name][0] < rows[name][-1]


def test_at_its_limit_an_open_input_alone_uses_up_the_requirement(register, base):
    """Each open input gets a copy of its pipe, with that input at its limit and every other path at its best."""
    limits = base["open_inputs"].drop_nulls("limit_value").filter(pl.col("input") != "p_anchor")
    rows = register["crossings"].join(limits, on="crossing_id").filter(~PARALLEL | pl.col("zone").is_not_null())
    assert set(rows["input"]) == {*SLOPES, *LIQUEFIED, PIPING, "p_overflow"}
    assert rows.select((pl.col("side") == "under") == (pl.col("input") == "p_overflow")).to_series().all()

    def at_limit(name, best):
        return pl.when(input=name).then("limit_value").otherwise(best)

    copies = rows.with_columns(
        *(at_limit(name, 20.0).alias(name) for name in (*SLOPES, *LIQUEFIED)),
        crossing_id=pl.format("{}/{}", "crossing_id", "input"),
        head_m=1.0,
        critical_head_m=at_limit(PIPING, 1e6),
        p_overflow=at_limit("p_overflow", 0.0),
        p_anchor=pl.col("p_anchor").fill_null(0),
    ).with_columns(sf_inner_creeping=pl.when(LIQUID).then("sf_inner_creeping"))
    result = assessed_register(register | {"crossings": copies.select(register["crossings"].columns)})
    paths = result["assessment_paths"].filter(~pl.col("mechanism").str.contains("sheet_pile"))
    sums = result["assessments"].join(paths.group_by("crossing_id").agg(pl.sum("p_path")), on="crossing_id")
    assert sums.height == copies.height > 500
    assert_none(sums, (pl.col("p_path") / pl.col("p_required") - 1).abs() > 1e-6)


def test_at_its_limit_the_anchor_alone_uses_up_the_requirement(register, base):
    limits = base["open_inputs"].drop_nulls("limit_value").filter(input="p_anchor")
    rows = register["crossings"].join(limits, on="crossing_id").filter(~PARALLEL | pl.col("zone").is_not_null())
    without, at_limit = (
        assessed_register(
            register | {"crossings": rows.with_columns(p_anchor=value).select(register["crossings"].columns)}
        )["assessments"]
        for value in (0.0, pl.col("limit_value"))
    )
    assert rows.height > 10
    assert list(at_limit["p_at_most"] - without["p_at_most"]) == pytest.approx(list(without["p_required"]), rel=1e-6)
