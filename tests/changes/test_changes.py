import polars as pl
import pytest
from support.assessment import assessed, shipped_tables, tkp
from support.cells import cell, frequencies, rows_of, sources, yearly

from faalkans.changes.cells import cell_changes, new_years, rank_by_chance
from faalkans.changes.listing import change_list
from faalkans.changes.others import Change, other_changes
from faalkans.changes.verdicts import verdict_changes
from faalkans.pipelines.cli.screens.differences import print_changes
from faalkans.settings import Settings
from faalkans.tables.catalogue import TABLES
from faalkans.warehouse.stored import InMemory

PVC = cell(10, 100.0, 2010, 2019, material="pvc")
STEEL = cell(50, 100.0, 2010, 2019, material="steel")


def release(*crossings, cells=(PVC, STEEL), settings=None, **tables):
    """A synthetic release. A crossing is one dict for its inputs, its assessment and, under `uses`, its cell."""
    plain = {"crossing_id": "A", "medium": "water", "verdict": "pass", "provisional": False, "uses": PVC}
    rows = [plain | crossing for crossing in crossings]
    tables |= {
        "crossings": rows,
        "assessments": [row | {"source": row["uses"]["source"]} for row in rows],
        "assessment_cells": [row["uses"] | {"crossing_id": row["crossing_id"]} for row in rows],
    }
    stored = {name: rows_of(TABLES[name], given) for name, given in tables.items()}
    stored |= {"frequencies": frequencies(cells), "sources": sources(cells)}
    return InMemory(1, stored, Settings(**settings or {}).of_results())


def why(old, new):
    (reason,) = verdict_changes(old, new)["why"]
    return reason


FAILS = {"verdict": "fail"}


def test_a_moved_probability_alone_is_no_changed_verdict():
    assert verdict_changes(release({"p_additional": 1e-9}), release({"p_additional": 1e-8})).is_empty()


def test_new_and_vanished_crossings_are_listed_with_the_worst_news_first():
    old = release({"crossing_id": "A"} | FAILS, {"crossing_id": "B"}, {"crossing_id": "C"})
    new = release({"crossing_id": "A"}, {"crossing_id": "C"} | FAILS, {"crossing_id": "D"})
    found = verdict_changes(old, new)
    assert found.select("crossing_id", "old_verdict", "new_verdict").rows() == [
        ("C", "pass", "fail"),
        ("B", "pass", None),
        ("A", "fail", "pass"),
        ("D", None, "pass"),
    ]
    assert found["why"][[1, 3]].to_list() == ["no longer in the register", "new in the register"]


def test_the_probability_is_that_of_the_deciding_step():
    figures = {"p_step2": 1e-7, "p_additional": 1e-9}
    found = verdict_changes(
        release(figures | {"decided_at_step": 2}), release(figures | FAILS | {"decided_at_step": 3})
    )
    assert found.select("old_p", "new_p").row(0) == (1e-7, 1e-9)


def test_an_incomplete_verdict_has_no_probability(capsys):
    trajectory = {"trajectory": "South", "kind": "crossing", "verdict": "pass", "p_additional": 1e-9}
    old = release({"p_step2": 4e-3, "p_additional": 1e-9}, trajectories=[trajectory])
    open_ = {"verdict": "incomplete", "p_additional": 4e-3}
    new = release({"verdict": "incomplete", "p_step2": 4e-3}, trajectories=[trajectory | open_])
    assert verdict_changes(old, new).select("old_p", "new_p").row(0) == (1e-9, None)
    assert verdict_changes(new, old).select("old_p", "new_p").row(0) == (None, 1e-9)
    assert change_list(old, new).select("subject", "new_value").rows() == [("crossing", None), ("trajectory", None)]
    print_changes(old, new, brief=True)
    assert capsys.readouterr().out.count("-> none") == 1


def test_a_pass_at_step_1_does_not_borrow_the_figure_of_step_2():
    found = verdict_changes(release(), release({"decided_at_step": 1, "p_step2": 4e-3}))
    assert found["new_p"].to_list() == [None]


def test_new_and_gone_crossings_are_not_counted_as_changed(capsys):
    old = release({"crossing_id": "A"}, {"crossing_id": "B"}, {"crossing_id": "same"})
    new = release({"crossing_id": "A"} | FAILS, {"crossing_id": "C"}, {"crossing_id": "D"}, {"crossing_id": "same"})
    print_changes(old, new, brief=True)
    assert "Verdicts: 1 changed, 2 new, 1 gone. Among these: 1 fail, 2 pass." in capsys.readouterr().out


def test_a_pass_that_becomes_provisional():
    firm, reserved = release({}), release({"provisional": True, "pending": "dig; then test"})
    assert why(firm, reserved) == "now provisional; crossing input: pending empty -> 'dig, then test'"
    assert why(reserved, firm) == "no longer provisional; crossing input: pending 'dig, then test' -> empty"


def test_changed_inputs_are_named_however_small_and_labels_are_not():
    old = release({"p_anchor": 1e-8, "digging_ban": True, "name": "Old", "row": 2})
    new = release(FAILS | {"p_anchor": 1.0001e-8, "name": "New", "row": 3})
    assert why(old, new) == "crossing input: p_anchor 1e-8 -> 1.0001e-8, digging_ban yes -> empty"
    old, new = ({"norm": 1 / 300, "sf_outer_liquefied": float("inf")}, {"norm": 0.001, "sf_outer_liquefied": 2.0})
    assert (
        why(release(old), release(new | FAILS)) == "crossing input: norm 1/300 -> 1/1000, sf_outer_liquefied n/a -> 2"
    )


def test_another_cell_through_another_input_is_no_changed_frequency():
    old, new = release({"material": "pvc"}), release(FAILS | {"material": "steel", "uses": STEEL})
    assert why(old, new) == "crossing input: material pvc -> steel"


def test_changed_paths_and_unreadable_cells_are_inputs():
    path = {"crossing_id": "A", "zone": "inner", "leak": "crater", "mechanism": "piping", "p_dike_damaged": 1e-5}
    old = release({}, crossing_paths=[path])
    assert why(old, release(FAILS, crossing_paths=[path | {"p_dike_damaged": 4e-4}])) == "crossing input: paths"
    assert why(old, release(FAILS, crossing_paths=[path | {"row": 9}])).startswith("not traced")
    broken = release({"verdict": "incomplete", "problem": "Mend wall_mm."}, crossing_paths=[path])
    assert why(old, broken) == "crossing input: a cell that could not be used"


def test_a_frequency_is_the_reason_only_if_the_crossing_uses_it():
    longer = cell(30, 110.0, 2010, 2020, material="pvc")
    assert why(release({}), release(FAILS | {"uses": longer}, cells=[longer, STEEL])) == "frequency: riverside"
    other = release(FAILS | {"sf_inner": 1.0}, cells=[PVC, cell(99, 100.0, 2010, 2019, material="steel")])
    assert why(release({}), other) == "crossing input: sf_inner empty -> 1"


def test_a_newer_edition_is_named():
    newer = PVC | {"source": "riverside_2025"}
    found = why(release({}), release(FAILS | {"uses": newer}, cells=[PVC, STEEL, newer]))
    assert found == "frequency: riverside_2025 replaces riverside"


def test_only_settings_that_can_reach_the_crossing_are_named():
    settings = {
        "method": {"min_length_km": 20, "tank_leak_litres": 1, "trend_min_years": 9},
        "registers": {"water": "riverside", "gas_distribution": "other", "gas_transmission": "egig"},
    }
    assert why(release({}), release(FAILS, settings=settings)) == "setting: method.min_length_km, registers.water"


def test_a_setting_is_a_cause_only_where_it_has_an_effect():
    def computed(crossings, **method):
        rows = [row | {"crossing_id": f"c{n:04d}", "synthetic": False} for n, row in enumerate(crossings)]
        tables = shipped_tables() | assessed(rows, **method) | {"crossings": rows_of(TABLES["crossings"], rows)}
        return InMemory(1, tables, Settings(method=method).of_results())

    # Crossing 12 lies too deep for a path in the central zone, and none of the three carries water.
    old = computed([tkp(19) | {"equivalent_crossings": 60.0}, tkp(12), tkp(19)])
    changed = [tkp(19) | {"equivalent_crossings": 60.0}, tkp(12) | {"norm": 1e-6}, tkp(19) | {"digging_ban": False}]
    new = computed(changed, central_no_repair=0.5, gaping_share=0.2)
    assert dict(verdict_changes(old, new).select("crossing_id", "why").rows()) == {
        "c0000": "setting: method.central_no_repair; also changed: method.gaping_share",
        "c0001": "crossing input: norm 1/1000 -> 1/1000000; "
        "also changed: method.central_no_repair, method.gaping_share",
        "c0002": "crossing input: digging_ban yes -> no; setting: method.central_no_repair; "
        "also changed: method.gaping_share",
    }


def kinds(old_cells, new_cells):
    found = cell_changes(release(cells=old_cells), release(cells=new_cells))
    return found.select("change", "period_start", "period_end", "relative_change").rows()


def test_a_new_year_extends_the_span_and_restates_nothing():
    old = [*yearly([10, 10]), cell(20, 200.0, 2010, 2011)]
    new = [*yearly([10, 10, 40]), cell(60, 300.0, 2010, 2012)]
    assert kinds(old, new) == [("extended", 2010, 2012, pytest.approx(1)), ("new_year", 2012, 2012, None)]
    assert kinds(new, old) == [("other_period", 2010, 2011, pytest.approx(-0.5)), ("vanished", 2012, 2012, None)]


def test_a_span_that_becomes_a_year_is_not_new():
    old, new = [cell(10, 100.0, 2010, 2010)], [*yearly([10, 30]), cell(40, 200.0, 2010, 2011)]
    assert [row[:3] for row in kinds(old, new)] == [("extended", 2010, 2011), ("new_year", 2011, 2011)]


def test_restated_cells_come_by_factor_so_that_a_drop_is_not_outranked():
    found = kinds(yearly([100, 100, 100, 0, 7]), yearly([101, 300, 10, 5, 7]))
    assert [row[0] for row in found] == ["restated"] * 4
    assert [row[3] for row in found] == pytest.approx([-0.9, 2, 0.01, None])


def test_the_screen_ranks_moves_by_how_far_they_exceed_chance():
    """By hand, the deviances are 1.0 for 1 to 3, 9.1 for 500 to 600, 27.7 for 0 to 20 and 85 for 100 to 10."""
    old, new = yearly([1, 500, 0, 100]), yearly([3, 600, 20, 10])
    printed = cell(None, None, 2020)
    changes = cell_changes(
        release(cells=[*old, printed | {"frequency": 0.1}]), release(cells=[*new, printed | {"frequency": 0.11}])
    )
    assert rank_by_chance(changes)["old_incidents"].to_list() == [100, 0, 500, None, 1]
    assert changes["old_incidents"].to_list() == [100, 1, 500, None, 0]


def test_tiny_frequencies_are_told_apart_but_the_last_bit_is_no_restatement():
    printed = cell(None, None, 2010, 2019) | {"period_start": None, "period_end": None}
    assert kinds([printed | {"frequency": 1e-15}], [printed | {"frequency": 4e-14}])[0][3] == pytest.approx(39)
    assert kinds([cell(3, 0.1 + 0.2)], [cell(3, 0.3)]) == []


def test_new_cells_and_new_sources_are_no_new_years():
    found = kinds([PVC], [PVC, STEEL, PVC | {"source": "hillside"}])
    assert [row[0] for row in found] == ["new_cell", "new_source"]


@pytest.mark.parametrize(
    ("earlier", "count", "verdict"),
    [
        ([100, 104, 96, 100], 110, "within_chance"),
        ([100, 104, 96, 100], 150, "higher"),
        ([100, 104, 96, 100], 60, "lower"),
        ([50, 150, 60, 140], 150, "within_chance"),
        ([0, 0, 0], 0, "within_chance"),
        ([0, 0, 0], 9, "higher"),
        ([100, 100], 500, "too_little_data"),
    ],
)
def test_a_new_year_against_chance_and_the_usual_scatter(earlier, count, verdict):
    found = new_years(release(cells=yearly(earlier)), release(cells=yearly([*earlier, count])))
    assert found.select("year", "verdict").rows() == [(2010 + len(earlier), verdict)]


def test_a_new_year_is_weighed_by_its_exposure():
    found = new_years(release(cells=yearly([50] * 3)), release(cells=[*yearly([50] * 3), cell(100, 200.0, 2013)]))
    assert found.select("expected", "verdict").row(0) == (100, "within_chance")


@pytest.mark.parametrize(("count", "warned"), [(60, True), (150, False)])
def test_a_low_new_year_is_labelled_and_is_no_good_news(capsys, count, warned):
    print_changes(release(cells=yearly([100] * 4)), release(cells=yearly([100] * 4 + [count])), brief=True)
    shown = capsys.readouterr().out
    assert f"Incidents in new years, against the earlier years\n  2014 of riverside: {count} incidents" in shown
    assert ("Check the delivery" in shown) == warned


def test_settings_sources_trajectories_and_tanks():
    trajectory = {"trajectory": "12-1", "kind": "crossing", "verdict": "pass", "p_additional": 1e-8}
    tank = {"tank_id": "T", "status": "assessed", "litres_per_year": 9.0}
    old = release(trajectories=[trajectory], tanks=[tank, tank | {"tank_id": "same"}])
    new = release(
        cells=[PVC | {"source": "hillside", "synthetic": False}],
        settings={"method": {"window_years": 3}},
        trajectories=[trajectory | FAILS],
        tanks=[tank | {"litres_per_year": 9.5}, tank | {"tank_id": "same"}],
    )
    assert other_changes(old, new) == [
        Change("setting", "method.window_years", "5", "3"),
        Change("source", "hillside", None, "no years", None, 10),
        Change("source", "riverside", "no years (synthetic)", None, 50, None),
        Change("trajectory", "12-1 (crossing)", "pass", "fail", 1e-8, 1e-8),
        Change("tank", "T", "assessed", "assessed", 9, 9.5),
    ]


def test_empty_releases_compare():
    assert change_list(InMemory(1, {}), InMemory(2, {})).is_empty()


def test_the_table_is_limited_and_says_so(capsys):
    ids = [{"crossing_id": f"X{n:02}\x1b[2J"} for n in range(25)]
    old = release(*ids, cells=yearly([100] * 15))
    new = release(*(each | FAILS for each in ids), cells=yearly([*range(101, 116), 500]))
    print_changes(old, new, brief=False)
    shown = capsys.readouterr().out
    assert shown.index("Verdicts: 25 changed.") < shown.index("higher than chance") < shown.index("+15%")
    assert ("and 15 more" in shown, "X24" in shown, "+1%" in shown, "\x1b" in shown) == (True, False, False, False)
    print_changes(old, new, brief=False, everything=True)
    shown = capsys.readouterr().out
    assert ("more." in shown, "X24" in shown, "+1%" in shown) == (False, True, True)
    print_changes(old, new, brief=True)
    shown = capsys.readouterr().out
    assert ("15 restated, 1 of new years" in shown, "+15%" in shown) == (True, False)
    assert change_list(old, new).group_by("subject", maintain_order=True).agg(pl.len()).rows()[:3] == [
        ("crossing", 25),
        ("year", 1),
        ("cell", 16),
    ]
