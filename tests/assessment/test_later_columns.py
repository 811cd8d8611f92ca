"""Headers that version 1.0 left unread must not refuse a register now that they resemble a column. All synthetic."""

import polars as pl
import pytest
from support.assessment import assessed_register, loaded

HEADER = "id;medium;material;diameter_mm;pressure_bar;kind;zone;dike_type;norm;trajectory;crater_in_crest;sf_inner;"
HEADER += "sf_inner_creeping;sf_outer;head_m;critical_head_m"
DIKE = "regional;1/1000;T;no;1.1;1.25;1.4;2;3"
ROWS = (f"X;water;pvc;160;3;crossing;;{DIKE}", f"P;water;pvc;160;3;parallel;inner;{DIKE}")

# Extra headers, and their values on both rows. Version 1.0 accepts each of these registers.
UNREADABLE_LENGTHS = [
    ("Lengte;Leidinglengte", "2000;3000"),
    ("Lengte (m);Lengte (km)", "2000;2"),
    ("Lengte;Lengte", "2000;3000"),
    ("length_m;length_m", "2000;3000"),
    ("Lengte (roeden)", "500"),
    ("length (furlong)", "10"),
    ("Lengte (m2)", "2000"),
    ("Lengte", "lang"),
    ("lenght_m", "2000"),
    ("length_m", "ca. 2 km"),
    ("length_m", "1500-2500"),
    ("length_m", "-2000"),
    ("length_m", "0"),
    ("length_m", "9999999"),
    ("length_m", "#REF!"),
    ("length_m", "1-1-2000"),
    ("Lengte;Dekking (el);Eigenaar;Netbeheerder", "lang;2;A;B"),
]
# Two km, which is too much for the trajectory.
LONG = [
    ("Lengte (km)", "2"),
    ("length_m;Lengte", "2000;3000"),
    ("length_m", "2,000"),
    ("Lengte (m)", "2.000,5"),
    ("Lengte_m", "2000"),
    ("pipe_length_m", "2000"),
]
OTHERS = [
    ("distance_m;Afstand tot kruin", "5;6"),
    ("distance (paces)", "12"),
    ("distance_m", "ver"),
    ("distance_m", "1,200"),
    ("distance_m", "-4"),
    ("Dekking;Gronddekking", "1;2"),
    ("Dekking (%)", "80"),
    ("Dekking (m NAP)", "-1.2"),
    ("cover", "asphalt"),
    ("cover_m", "1,2"),
    ("owner;Eigenaar;Netbeheerder", "A;B;C"),
    ("owner;owner", "A;B"),
    ("owner", "#N/A"),
    ("Eigenaar (2024)", "12"),
    ("crater_radius_m;Kraterstraal", "5;6"),
    ("crater radius (ft2)", "9"),
    ("Kraterstraal", "zie rapport"),
    ("crater_radius_m", "0"),
    ("lenght_m;distanse_m;covr_m;ownr;crater_radus_m", "2000;5;1;A;5"),
    ("length_total;m_length;pipe_length_m;distance_km;cover_type", "2000;2000;2000;1;clay"),
    ("radius_crater;owner_name;old_owner;covers;lengths", "5;A;B;1;2000"),
]


def register_text(headers, values):
    return "\n".join([f"{HEADER};{headers}", *(f"{row};{values}" for row in ROWS)]) + "\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    return {
        extra: loaded(tmp_path_factory.mktemp("later"), {"crossings.csv": register_text(*extra)})
        for extra in (("remark", "none"), *UNREADABLE_LENGTHS, *LONG, *OTHERS)
    }


@pytest.fixture(scope="module")
def results(read):
    """The assessment of all accepted registers at once. Ids and trajectories get their register's extra columns."""
    accepted = {extra: result.tables for extra, result in read.items() if result.tables}
    crossings = [
        tables["crossings"].with_columns(pl.col("crossing_id", "trajectory") + f" {extra}")
        for extra, tables in accepted.items()
    ]
    return assessed_register(accepted["remark", "none"] | {"crossings": pl.concat(crossings)})


def verdicts_of(results, extra):
    """The verdicts of the crossing, the parallel pipe and the latter's trajectory."""
    pipes = (results["assessments"].filter(crossing_id=f"{name} {extra}") for name in "XP")
    trajectory = results["trajectories"].filter(trajectory=f"T {extra}", kind="parallel")
    return tuple(rows["verdict"].item() for rows in (*pipes, trajectory))


def test_without_such_headers_everything_passes(results):
    assert verdicts_of(results, ("remark", "none")) == ("pass", "pass", "pass")


@pytest.mark.parametrize("extra", [*UNREADABLE_LENGTHS, *LONG, *OTHERS], ids=" = ".join)
def test_the_register_is_accepted_and_its_crossing_still_passes(read, results, extra):
    assert [str(each) for each in read[extra].findings if each.severity in ("error", "hold")] == []
    assert verdicts_of(results, extra)[0] == "pass"


@pytest.mark.parametrize("extra", UNREADABLE_LENGTHS, ids=" = ".join)
def test_an_unreadable_length_lets_no_parallel_pipe_or_trajectory_pass(results, extra):
    assert "pass" not in verdicts_of(results, extra)[1:]


@pytest.mark.parametrize("extra", LONG, ids=" = ".join)
def test_a_long_pipe_never_counts_as_a_short_one(results, extra):
    assert verdicts_of(results, extra)[2] != "pass"


def test_a_misspelt_length_is_named_as_unread(read):
    findings = read["lenght_m", "2000"].findings
    assert [each.code for each in findings if "'lenght_m'" in each.message] == ["unread_columns"]
