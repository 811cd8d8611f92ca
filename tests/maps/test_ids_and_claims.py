"""Ids of found rows, and how an id in a details file follows a synthetic line that is redrawn."""

import hashlib

import pytest
from support.lines import dike, find, pipe

from faalkans.maps.claims import claim
from faalkans.settings.maps import MapSettings


def rows(*pipes, trajectory="16_1"):
    return find([dike((-1000, 0), (1000, 0), trajectory=trajectory)], pipes).rows


def across(x, **attributes):
    return pipe((x, -200), (x, 200), **attributes)


def along(x):
    return pipe((x, 20), (x + 40, 20))


def claims(old, new):
    return claim(old["id"], new, MapSettings())


def test_an_id_has_the_trajectory_the_point_and_a_digest():
    """Engineers keep these ids in their files, so their form must never change."""
    digest = hashlib.sha256(b'["A", "water", "pe", 110.0, null, "crossing"]').hexdigest()[:6]
    assert rows(across(-12.6))["id"].item() == f"16_1_-13_0_{digest}"
    assert rows(across(-12.6, diameter_mm=110, wall_mm=9.0))["id"].item() == f"16_1_-13_0_{digest}"


def test_rows_that_share_an_id_are_numbered_whatever_the_order_of_the_file():
    twins = across(0.3, wall_mm=5.0), across(0.1, wall_mm=9.0)
    alone = rows(across(0))["id"].item()
    for pipes in (twins, twins[::-1]):
        assert rows(*pipes).select("id", "wall_mm").rows() == [(f"{alone}-1", 9), (f"{alone}-2", 5)]


@pytest.mark.parametrize(("old", "new"), [(across(0), across(5)), (across(0), across(-5)), (along(0), along(25))])
def test_a_row_that_moved_a_little_keeps_its_id(old, new):
    old, new = rows(old), rows(new, across(900))
    result = claims(old, new)
    assert result.rows["id"].to_list() == [old["id"].item(), new["id"][1]]
    assert result.claimed == {old["id"].item(): new["id"][0]}
    assert not result.unsettled


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (across(0), across(6)),
        (along(0), along(26)),
        (across(0), across(1, diameter_mm=160.0)),
        (across(0), across(9000)),
    ],
)
def test_a_row_that_moved_far_or_is_another_pipe_is_not_claimed(old, new):
    old, new = rows(old), rows(new)
    result = claims(old, new)
    assert result.unsettled == {old["id"].item(): []}
    assert result.rows.equals(new)


def test_a_row_of_another_trajectory_is_not_claimed():
    assert not claims(rows(across(0)), rows(across(1), trajectory="16")).claimed


def test_an_id_does_not_choose_between_two_rows():
    old, new = rows(across(0)), rows(across(1), across(4))
    assert claims(old, new).unsettled == {old["id"].item(): new["id"].to_list()}


def test_two_ids_do_not_share_one_row():
    old, new = rows(across(0), across(4)), rows(across(1))
    assert claims(old, new).unsettled == {each: new["id"].to_list() for each in old["id"]}


def test_a_row_that_still_has_its_own_details_is_not_taken():
    old, new = rows(across(0), across(3)), rows(across(3), across(-2))
    assert claims(old, new).claimed == {old["id"][0]: new["id"][0]}


def test_a_typed_id_claims_nothing():
    odd = ["TKP-19", "16_1_" + "9" * 30 + "_0_abcdef"]
    assert claim(odd, rows(across(0)), MapSettings()).unsettled == {each: [] for each in odd}
