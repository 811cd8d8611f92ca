"""Lengths delivered twice are refused, and honest repeats pass. All data is made up."""

import random

import pytest
from support.sources import csv, errors, found, load, total

YEARLY = "operator,year,material,length_km"
TABLE = ["A,2020,pvc,100", "A,2020,steel,10", "A,2021,pvc,101", "A,2021,steel,10"]
PIPE = "material,install_year,length_km"
_random = random.Random(1)
PIPES = [f"{_random.choice(['pvc', 'pe'])},{_random.randrange(1990, 1996)},{_random.random():.4f}" for _ in range(60)]
KM = sum(float(pipe.split(",")[-1]) for pipe in PIPES)
RESURVEYED = [f"{pipe.rpartition(',')[0]},{float(pipe.split(',')[-1]) * 1.02:.4f}" for pipe in PIPES]


def loaded(toml="", **lengths):
    return load(f"years = [2020, 2021]\n{toml}", incidents=csv("year", "2020", "2021"), **lengths)


def numbered(rows):
    return csv(f"pipe,{PIPE}", *(f"{number},{row}" for number, row in enumerate(rows)))


TWICE = {
    "a copy under another name": {"lengths": csv(YEARLY, *TABLE), "lengths_copy": csv(YEARLY, *TABLE)},
    "a year restated": {"lengths": csv(YEARLY, *TABLE), "lengths_2": csv(YEARLY, "a,2021,pvc,105")},
    "totals beside details": {"lengths": csv(YEARLY, *TABLE), "lengths_2": csv("operator,year,length_km", "A,2021,9")},
    "a block in one file": {"lengths": csv(YEARLY, *TABLE, *TABLE[2:])},
    "one row of a table": {"lengths": csv(YEARLY, *TABLE, TABLE[0])},
    "an inventory beside years": {"lengths": csv(YEARLY, *TABLE), "lengths_2": csv("operator,length_km", "A,3")},
    "a newer inventory": {"lengths": csv(PIPE, *PIPES), "lengths_new": csv(PIPE, *PIPES[2:], "pe,2021,0.5")},
    "a resurveyed inventory": {"lengths": csv(PIPE, *PIPES), "lengths_new": csv(PIPE, *RESURVEYED)},
    "inventories of two years": {"lengths_2020": csv(PIPE, *PIPES[:20]), "lengths_2021": csv(PIPE, *PIPES[20:])},
    "a small inventory pasted again": {"lengths": csv(PIPE, *PIPES[:3] * 2)},
    "part of an inventory pasted again": {"lengths": csv(PIPE, *PIPES, *PIPES[20:32])},
    "an inventory doubled, sorted and numbered": {"lengths": numbered(sorted(PIPES * 2))},
}


@pytest.mark.parametrize("lengths", TWICE.values(), ids=TWICE)
def test_lengths_delivered_twice_are_refused(lengths):
    assert errors(loaded(**lengths)) == ["lengths_twice"]


HONEST = {
    "a file per material": ({"lengths": csv(YEARLY, *TABLE[::2]), "lengths_2": csv(YEARLY, *TABLE[1::2])}, 221),
    "regions of equal length": ({"lengths": csv("region,year,length_km", "n,2020,5", "s,2020,5")}, 10),
    "an inventory in two parts": ({"lengths": csv(PIPE, *PIPES[:30]), "lengths_b": csv(PIPE, *PIPES[30:])}, 2 * KM),
    "identical segments": ({"lengths": csv(PIPE, *["pvc,1990,0.1"] * 2, *["pe,1990,0.2"] * 2)}, 1.2),
    "standard segments": ({"lengths": csv(PIPE, *["pvc,1990,0.1", "pe,1990,0.2"] * 50)}, 30),
    "parallel mains": ({"lengths": numbered(["pvc,1990,0.1", "pe,1990,0.2"] * 2)}, 1.2),
}


@pytest.mark.parametrize(("lengths", "exposure"), HONEST.values(), ids=HONEST)
def test_honest_repeats_pass(lengths, exposure):
    assert total(loaded(**lengths))[1] == pytest.approx(exposure)


def test_repeats_can_be_allowed_but_a_copied_file_cannot():
    allow = "[lengths]\nallow_repeats = true"
    assert total(loaded(allow, **TWICE["a year restated"]))[1] == 326
    assert errors(loaded(allow, **TWICE["a copy under another name"])) == ["lengths_twice"]


def test_a_second_figure_for_the_same_pipes_is_reported():
    assert [each.row for each in found(loaded(lengths=csv(YEARLY, *TABLE, "A,2021,pvc,105")), "lengths_added")] == [6]


def test_an_unchanged_network_may_be_delivered_for_each_year():
    same = csv("material,length_km", "pvc,10")
    assert total(loaded("[lengths]\nyear_from_name = true", lengths_2020=same, lengths_2021=same)) == (2, 20)
