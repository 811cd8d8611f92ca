"""The gate on rows that were found in the maps. The rows are synthetic."""

import pytest
from support.assessment import table_of

from faalkans.checks import found_rows
from faalkans.checks.expectations import judge
from faalkans.settings.gate import Gate
from faalkans.tables.crossings import CROSSINGS
from faalkans.warehouse.stored import InMemory


def row(x, pipe, digest="aaaaaa", **more):
    found = {"origin": "map", "kind": "crossing", "medium": "water", "trajectory": "T", "measured_m": 100.0, "y": 0.0}
    return found | {"crossing_id": f"T_{round(x)}_0_{digest}", "x": x, "pipe": pipe, "synthetic": True} | more


def findings(before, after):
    old, new = (InMemory(n, {"crossings": table_of(rows, CROSSINGS)}) for n, rows in enumerate((before, after), 1))
    return [(each.severity, each.code, each.message) for each in judge(found_rows.checks(old, new), Gate())]


def test_details_do_not_pass_unseen_to_an_equal_pipe_that_moves_onto_their_id():
    # Both move 2.3 m east, which gives B the id that A had.
    ((severity, code, message),) = findings(
        [row(10.0, "A", row=2), row(7.5, "B")], [row(12.3, "A"), row(9.8, "B", row=2)]
    )
    assert (severity, code) == ("hold", "details_beside_twin") and "T_10_0_aaaaaa" in message


@pytest.mark.parametrize(
    ("other", "shift"), [(row(7.5, "B"), 0), (row(7.5, "B", digest="bbbbbb"), 0.3), (row(20.0, "B"), 0.3)]
)
def test_details_that_cannot_have_changed_pipes_are_not_held(other, shift):
    assert findings([row(10.0, "A", row=2), other], [row(10.0 + shift, "A", row=2), other]) == []


def test_a_lost_crossing_is_named_though_its_owner_keeps_most_of_its_metres():
    rows = [row(100.0 * n, str(n)) for n in range(20)]
    ((severity, _, message),) = findings(rows, rows[1:])
    assert severity == "warning" and "T (water: 20 to 19)" in message


def test_pipes_without_an_owner_are_counted_by_medium():
    rows = [row(100.0 * n, str(n), kind="parallel") for n in range(20)]
    gas = row(5000.0, "gas", kind="parallel", medium="gas_transmission")
    ((severity, code, message),) = findings([*rows, gas], rows)
    assert (severity, code) == ("hold", "owner_metres_fall") and "gas_transmission" in message
