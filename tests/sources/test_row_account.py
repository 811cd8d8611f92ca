"""Operators, completeness, rejected rows and repeated incidents, counted by hand. All data is made up."""

import polars as pl
import pytest
from support import write
from support.sources import WATER, account, csv, errors, figures, found, load, load_paths, total

from faalkans import reading
from faalkans.sources.rows import duplicates, incident_file

LENGTHS = csv("operator,year,length_km", "North,2020,100", "North,2021,100", "South,2020,10", "South,2021,10")
EACH_ONCE = csv("operator,year", "North,2020", "North,2021", "South,2020", "South,2021")
UNMATCHED = "[operators]\nmatch = false\n"


def test_every_row_has_one_outcome():
    incidents = csv(
        "id,operator,date,diameter_mm,status",
        "1,North,2020-01-01,100,ok",
        "1,North,2020-01-01,100,ok",
        "2, NORTH ,2021-01-01,wide,ok",
        "3,North,2021-01-01,100,cancelled",
        "4,North,2015-01-01,100,ok",
        "5,West,2020-01-01,100,ok",
        "6,North,2019-01-01,100,ok",
        "7,North,soon,100,ok",
        "8,North,,100,ok",
    )
    toml = 'years = [2019, 2021]\ntolerance = 0.3\n[incidents]\ndrop = { status = ["cancelled"] }'
    result = load(toml, incidents=incidents, lengths=LENGTHS + "South,2022,10\nSouth,2019,-1\n")
    assert account(result, "incidents") == (9, 2, 2, 1, 2, 2)
    assert account(result, "lengths") == (6, 4, 1, 0, 0, 1)
    assert total(result) == (2, 220)
    places = {(each.row, each.column) for each in found(result, "unreadable_cell")}
    assert places == {(4, "diameter_mm"), (9, "date"), (10, "date"), (7, "length_km")}
    assert [each.row for each in found(result, "without_exposure")] == [8, 7]
    assert "South has length but no incidents in 2020-2021" in found(result, "length_without_incidents")[0].message
    assert result.tables["operator_years"].select("operator", "year", "incidents").rows() == [
        ("North", 2020, 1), ("North", 2021, 1), ("South", 2020, 0), ("South", 2021, 0),
    ]  # fmt: skip


@pytest.mark.parametrize(("good", "refused"), [(99, False), (98, True)])
def test_a_file_is_refused_above_the_tolerance(good, refused):
    result = load(incidents=csv("year,id", "never,x", *["2020,"] * good), lengths=csv("year,length_km", "2020,1"))
    assert ("above_tolerance" in errors(result)) == refused


def test_completeness_scales_exposure_and_holds_for_the_whole_operator_year():
    lengths = csv(
        "operator,year,material,length_km,completeness",
        "North,2020,pvc,100,0.5", "North,2020,pe,20,", "North,2021,pvc,100,",
        "South,2020,pvc,10,0", "South,2021,pvc,10,1",
    )  # fmt: skip
    result = load(incidents=EACH_ONCE, lengths=lengths)
    assert total(result) == (3, 60 + 100 + 10)
    assert (account(result, "incidents"), account(result, "lengths")) == ((4, 3, 0, 0, 1, 0), (5, 4, 0, 0, 1, 0))
    assert result.tables["operator_years"].select("length_km", "exposure").row(0) == (120, 60)


@pytest.mark.parametrize(
    ("rule", "expected"), [('leave_out = ["south"]', (2, 200)), ("leave_out_years = { North = [2020] }", (3, 120))]
)
@pytest.mark.parametrize("lengths", [LENGTHS, csv("operator,length_km", "North,100", "South,10")])
def test_an_operator_is_left_out_on_both_sides(rule, expected, lengths):
    assert total(load(f"years = [2020, 2021]\n[operators]\n{rule}", incidents=EACH_ONCE, lengths=lengths)) == expected


def test_an_operator_that_would_only_lose_its_incidents_is_held_until_its_other_name_is_given():
    toml, lengths = f'{UNMATCHED}leave_out = ["South"]\n', LENGTHS.replace("South", "South NV")
    (hold,) = found(load(toml, incidents=EACH_ONCE, lengths=lengths), "left_out_on_one_side")
    assert (hold.severity, hold.value) == ("hold", "South")
    mended = load(toml + 'same.South = ["South NV"]', incidents=EACH_ONCE, lengths=lengths)
    assert (total(mended), found(mended, "left_out_on_one_side")) == ((2, 200), [])


@pytest.mark.parametrize(
    ("toml", "incidents", "lengths", "code"),
    [
        ('[operators]\nleave_out = ["Suoth"]', EACH_ONCE, LENGTHS, "unknown_operator"),
        ('[operators]\nleave_out = ["South"]', EACH_ONCE, csv("year,length_km", "2020,1"), "no_operator_column"),
        ("", EACH_ONCE, LENGTHS + ",2021,5\n", "length_without_operator"),
        ('operators.leave_out = ["South"]', EACH_ONCE, "operator,year,length_km\n,2020,1\n", "length_without_operator"),
        (f"{UNMATCHED}leave_out_years.South = [2021]", EACH_ONCE, LENGTHS + ",2021,5\n", "length_without_operator"),
        ("", csv("operator,year", "West,2020"), LENGTHS, "no_incidents_count"),
        ("years = [2000, 2001]", EACH_ONCE, LENGTHS, "no_exposure"),
        ("", csv("operator,material", "North,pvc"), LENGTHS, "missing_column"),
    ],
)
def test_refusals(toml, incidents, lengths, code):
    assert errors(load(toml, incidents=incidents, lengths=lengths)) == [code]


@pytest.mark.parametrize(
    ("toml", "operator"),
    [("[operators]\nmatch = false", "West"), ('[operators.same]\nNorth = ["Noord NV"]', "noord nv"), ("", "")],
)
def test_incidents_that_count_without_the_same_name(toml, operator):
    assert total(load(toml, incidents=EACH_ONCE + f"{operator},2020\n", lengths=LENGTHS)) == (5, 220)


def test_an_export_without_any_incident_is_held():
    result = load(incidents=csv("operator,year"), lengths=LENGTHS)
    assert (total(result), found(result, "no_incidents_count")[0].severity) == ((0, 220), "hold")


def test_a_table_of_counts_is_held():
    result = load(incidents=csv("operator,year,Aantal storingen,Aantal klanten", "North,2020,12,80"), lengths=LENGTHS)
    assert [each.column for each in result.findings if each.severity == "hold"] == ["Aantal storingen"]


def test_operators_are_pooled_when_one_side_names_none():
    result = load(incidents=csv("year", "2020", "2021"), lengths=LENGTHS)
    assert result.tables["operator_years"].select("operator", "incidents", "exposure").rows() == [(None, 1, 110)] * 2
    assert found(result, "operators_not_matched")


def test_the_gate_gets_each_years_first_and_last_date():
    result = load(incidents=csv("date", "2020-03-01", "2020-07-19"), lengths=csv("year,length_km", "2020,900"))
    assert result.tables["operator_years"].select("first_date", "last_date").cast(pl.String).rows() == [
        ("2020-03-01", "2020-07-19")
    ]


HEAD = "id,operator,date,material"


def test_the_later_file_wins_and_the_conflict_is_reported():
    result = load(
        incidents_9=csv(HEAD, "1,North,2020-01-01,pvc", "2,North,2020-02-01,pvc", "1,South,2020-01-01,pvc"),
        incidents_10=csv(HEAD, "1,north,2020-01-01,steel", "2,North,2020-02-01,pvc"),
        lengths=csv("operator,year,material,length_km", "North,2020,pvc,5", "North,2020,steel,2", "South,2020,pvc,1"),
    )
    assert figures(result, "material") == {"pvc": (2, 6), "steel": (1, 2)}
    assert account(result, "incidents_9") == (3, 1, 0, 2, 0, 0)
    (conflict,) = found(result, "conflicting_incident")
    assert (conflict.row, conflict.value) == (2, "1")
    assert "differs in: material." in conflict.message


@pytest.mark.parametrize(
    ("first", "second", "count", "code"),
    [
        (["1,North,2020-01-01,pvc"], ["1,North,2021-01-01,pvc"], 2, "id_in_several_years"),
        (["1,North,2020-01-01,pvc", "1,North,2020-06-01,pvc"], ["1,North,2020-06-01,pe"], 2, "shared_id"),
        ([",North,2020-01-01,pvc"] * 2, [",North,2020-01-01,pvc"], 3, "overlap_without_ids"),
        (["0,North,2020-01-01,pvc"] * 2, ["0,North,2020-01-01,pvc"], 3, "overlap_without_ids"),
        ([",North,2020-01-01,pvc"] * 2, [",North,2020-01-01,pvc"] * 2, 2, "incidents_twice"),
    ],
)
def test_ids_never_silently_drop_or_double_an_incident(first, second, count, code):
    result = load(incidents_1=csv(HEAD, *first), incidents_2=csv(HEAD, *second), lengths=LENGTHS)
    assert total(result)[0] == count
    assert found(result, code)


def test_numbering_that_starts_again_in_each_file_is_held():
    files = {
        f"incidents_{month}": csv(HEAD, *(f"{n},North,2020-0{month}-01,pvc" for n in range(1, 5))) for month in (1, 7)
    }
    assert [each.severity for each in found(load(**files, lengths=LENGTHS), "ids_reused")] == ["hold"]
    assert total(load("[incidents]\ndeduplicate = false", **files, lengths=LENGTHS))[0] == 8


def test_only_new_files_are_parsed_and_the_result_equals_a_cold_run(tmp_path, monkeypatch):
    first = {"source.toml": WATER, "lengths.csv": LENGTHS, "incidents_1.csv": csv(HEAD, "1,North,2020-01-01,pvc")}
    folder = write(tmp_path / "demo", first)
    load_paths(folder.iterdir(), tmp_path / "warm")
    write(folder, {"incidents_2.csv": csv(HEAD, "1,North,2020-01-01,pe", "2,South,2021-01-01,pe")})
    cold = load_paths(folder.iterdir(), tmp_path / "cold")
    parsed, read_table = [], reading.read_table
    monkeypatch.setattr(reading, "read_table", lambda file, *a, **k: parsed.append(file) or read_table(file, *a, **k))
    warm = load_paths(folder.iterdir(), tmp_path / "warm")
    assert [file.basename for file in parsed] == ["incidents_2.csv"]
    assert warm.findings == cold.findings
    assert all(warm.tables[name].equals(table) for name, table in cold.tables.items())


def test_incidents_whose_keys_collide_all_count_and_real_repeats_are_still_found(tmp_path, monkeypatch):
    monkeypatch.setattr(incident_file, "_keys", lambda ids, *_: pl.repeat(2020, len(ids), dtype=pl.UInt64, eager=True))
    first = csv(HEAD, "1,North,2020-01-01,pe", "2,North,2020-01-01,pe", "1,South,2020-01-01,pe")
    second = csv(HEAD, "3,North,2020-01-01,pe", "2,North,2020-01-01,pvc")
    files = {"source.toml": WATER, "lengths.csv": LENGTHS, "incidents_1.csv": first, "incidents_2.csv": second}
    result = load_paths(write(tmp_path / "demo", files).iterdir(), tmp_path / "cache")
    assert total(result)[0] == 4
    assert [(each.row, each.value) for each in found(result, "conflicting_incident")] == [(3, "2")]


@pytest.mark.parametrize("at_once", [1, 2, 3])
def test_repeats_are_found_across_the_edges_of_a_block_of_keys(monkeypatch, at_once):
    monkeypatch.setattr(duplicates, "_KEYS_AT_ONCE", at_once)
    rows = [f"{number},North,2020-01-01,pe" for number in (1, 2, 3, 3, 3, 4, 5, 5, 6, 1)]
    result = load(incidents=csv(HEAD, *rows, "2,North,2021-01-01,pe"), lengths=LENGTHS)
    assert total(result)[0] == 7
    assert [each.value for each in found(result, "id_in_several_years")] == ["2"]
