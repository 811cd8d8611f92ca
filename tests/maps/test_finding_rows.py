"""Synthetic lines whose rows can be worked out by hand. Most dikes run east along y = 0, so left is north."""

import math

import polars as pl
import pytest
import shapely
from support.lines import dike, find, pipe

WEST, EAST = (-1000, 0), (1000, 0)
STRAIGHT = [dike(WEST, EAST)]
WATER_NORTH = [dike(WEST, EAST, water_side="left")]
ACROSS = pipe((0, -200), (0, 200))


def crossings(found, *columns):
    columns = columns or ("outer_m", "central_m", "inner_m", "measured_m")
    return _rounded(found.rows.filter(kind="crossing"), columns)


def parallel(found, *columns):
    return _rounded(found.rows.filter(kind="parallel"), columns or ("zone", "length_m", "distance_m"))


def _rounded(rows, columns):
    return rows.sort("x", "y", "trajectory").select(columns).with_columns(pl.selectors.float().round_sig_figs(4)).rows()


def test_a_square_crossing_has_the_default_zones():
    found = find(STRAIGHT, [ACROSS])
    (row,) = found.rows.to_dicts()
    assert (row["kind"], row["x"], row["y"], row["wkt"]) == ("crossing", 0, 0, "LINESTRING (0 -55, 0 55)")
    assert (row["zone"], row["length_m"], row["distance_m"]) == (None, None, None)
    assert (row["trajectory"], row["norm"], row["material"]) == ("T", 1e-3, "pe")
    assert crossings(found) == [(20, 20, 45, 110)]
    assert found.account.rows() == [("T", 110, 1, 110, 1, True)]


def test_an_oblique_crossing_is_longer():
    assert crossings(find(WATER_NORTH, [pipe((-400, -300), (400, 300))])) == [(33.33, 33.33, 75, 141.7)]


def test_a_crossing_stops_after_110_m_and_the_rest_is_parallel():
    # The pipe gains 7 m on the line in every 25 m.
    found = find(STRAIGHT, [pipe((-480, -140), (480, 140))])
    assert crossings(found) == [(71.43, 71.43, 74.29, 220)]
    assert [row[:2] for row in parallel(found)] == [("either", 43.21)] * 4
    assert [row[2] for row in parallel(found)] == [42.9, 30.8, 30.8, 42.9]


def test_two_crossings_share_the_pipe_between_them():
    found = find(STRAIGHT, [pipe((0, -200), (0, 20), (30, 20), (30, -200))])
    assert crossings(found) == [(25, 20, 45, 90)] * 2
    assert not parallel(found)


def test_a_pipe_that_ends_in_the_dike_counts_for_the_full_zones():
    assert crossings(find(STRAIGHT, [pipe((0, -13), (0, 4))])) == [(20, 20, 45, 17)]


@pytest.mark.parametrize(("end", "count"), [(0, 1), (-0.0005, 1), (-0.01, 0)])
def test_a_pipe_that_ends_on_the_line_meets_it(end, count):
    assert len(crossings(find(STRAIGHT, [pipe((0, -200), (0, end))]))) == count


@pytest.mark.parametrize("side", [1, -1])
def test_both_arms_of_a_pipe_that_touches_lie_on_one_side(side):
    found = find(STRAIGHT, [pipe((-75, 100 * side), (0, 0), (75, 100 * side))])
    assert crossings(found) == [(50, 25, 112.5, 137.5)]


def test_a_pipe_that_lies_on_the_line_is_one_crossing_and_then_parallel():
    found = find(STRAIGHT, [pipe((-200, 0), (200, 0))])
    assert crossings(found, "x", "central_m", "inner_m") == [(0, 220, 45)]
    assert parallel(found) == [("central", 45, 0)] * 4


def test_a_crossing_through_a_corner_of_both_lines_is_one():
    found = find([dike(WEST, (0, 0), EAST, water_side="left")], [pipe((0, -200), (0, 0), (0, 200))])
    assert crossings(found) == [(20, 20, 45, 85)]


def test_the_zones_have_round_ends():
    found = find(STRAIGHT, [pipe((1033, -200), (1033, 200))])
    assert parallel(found) == [("either", 44, 33)] * 2


def test_parallel_pipe_is_cut_at_the_crest_and_then_evenly():
    found = find(STRAIGHT, [pipe((0, 5), (100, 5), (100, 40), (211, 40))])
    assert parallel(found) == [
        ("central", 35, 5), ("central", 35, 5), ("central", 35, 5),
        ("either", 47, 10), ("either", 47, 40), ("either", 47, 40),
    ]  # fmt: skip
    assert found.rows["pipe"].n_unique() == 1


@pytest.mark.parametrize(("length", "pieces"), [(0.004, 1), (50, 1), (100, 2), (100.01, 3)])
def test_no_piece_is_dropped_and_none_is_too_long(length, pieces):
    found = find(STRAIGHT, [pipe((0, 20), (length, 20))])
    assert len(found.rows) == pieces
    assert found.rows["length_m"].sum() == pytest.approx(length, abs=0.002)


ALONG = [pipe((0, y), (40, y)) for y in (-56, -54, -8, 29, 31)]


@pytest.mark.parametrize("dikes", [WATER_NORTH, [dike(EAST, WEST, water_side="right")]])
def test_a_known_water_side_gives_the_outer_and_the_inner_zone(dikes):
    assert parallel(find(dikes, ALONG)) == [("inner", 40, 54), ("central", 40, 8), ("outer", 40, 29)]


def test_a_known_water_side_decides_which_arm_is_inner():
    bent = [pipe((0, 200), (0, -20), (60, -20), (60, -200))]
    assert crossings(find(WATER_NORTH, bent)) == [(20, 20, 100, 140)]
    assert crossings(find([dike(WEST, EAST, water_side="right")], bent)) == [(80, 20, 45, 145)]
    assert crossings(find(STRAIGHT, bent)) == [(80, 20, 100, 165)]


def test_the_wider_zone_holds_on_both_sides_even_if_it_is_the_outer():
    found = find([dike(WEST, EAST, outer_m=70, inner_m=30, central_m=6)], [ACROSS])
    assert crossings(found) == [(70, 6, 70, 146)]


@pytest.mark.parametrize(
    ("sides", "wanted"), [(("left", "right"), (25, 25, 56.25, 106.2)), ((None, None), (25, 25, 56.25, 137.5))]
)
def test_sections_that_run_head_to_head_are_one_dike(sides, wanted):
    dikes = [dike(WEST, (0, 0), water_side=sides[0]), dike(EAST, (0.03, 0), water_side=sides[1])]
    found = find(dikes, [pipe((-150, -200), (150, 200))])
    assert crossings(found) == [pytest.approx(wanted, abs=0.11)]
    assert shapely.from_wkt(found.trajectories["wkt"].item()).geom_type == "LineString"
    assert found.trajectories["length_m"].item() == 2000


def test_a_section_that_is_drawn_twice_changes_nothing():
    assert crossings(find(STRAIGHT * 2, [ACROSS])) == [(20, 20, 45, 110)]
    assert crossings(find(WATER_NORTH * 2, [ACROSS])) == [(20, 20, 45, 85)]


def test_a_ring_dike_has_no_ends():
    ring = [dike((0, 0), (500, 0), (500, 500), (0, 500), (0, 0), water_side="right")]
    found = find(ring, [pipe((-300, -300), (800, 800)), pipe((-40, 40), (-40, -40), (40, -40))])
    # Outside a corner the zones are round, and inside it the pipe runs at 45 degrees to both arms.
    assert crossings(found, "outer_m", "central_m", "inner_m") == [(20, 24.14, 63.64)] * 2
    assert not parallel(found)


def test_a_dike_with_a_branch_counts_each_metre_once():
    dikes = [dike(WEST, (0, 0)), dike((0, 0), EAST), dike((0, 0), (0, 1000))]
    found = find(dikes, [pipe((-100, 30), (100, 30))])
    assert crossings(found, "central_m", "measured_m") == [(20, 200)]
    assert shapely.get_num_geometries(shapely.from_wkt(found.trajectories["wkt"].item())) == 3


def test_the_offset_moves_the_zones_inland():
    dikes = [dike(WEST, EAST, water_side="left", offset_m=4)]
    assert shapely.from_wkt(find(dikes, [ACROSS]).rows["wkt"].item()).bounds == (0, -59, 0, 26)
    along = [pipe((0, y), (40, y)) for y in (-58, -13, 7, 27)]
    assert parallel(find(dikes, along)) == [("inner", 40, 54), ("central", 40, 9), ("outer", 40, 11)]


def test_an_offset_to_an_unknown_side_widens_both_sides():
    along = [pipe((0, y), (40, y)) for y in (-58, 13, 58)]
    found = find([dike(WEST, EAST, offset_m=4)], along)
    assert parallel(found) == [("either", 40, 54), ("central", 40, 9), ("either", 40, 54)]


def test_a_row_takes_the_strictest_norm_of_the_sections_nearest_to_it():
    dikes = [dike(WEST, (0, 0)), dike((0, 0), EAST, norm=1e-4)]
    pipes = [
        pipe((-45, 20), (-5, 20)),
        pipe((-39, 30), (1, 30)),
        pipe((-2, -200), (-2, 200)),
        pipe((-200, -200), (100, 200)),
    ]
    found = find(dikes, pipes)
    assert parallel(found, "y", "norm") == [(20, 1e-3), (30, 1e-4)]
    assert crossings(found, "x", "norm") == [(-50, 1e-3), (-2, 1e-3)]
    assert crossings(find(dikes, [pipe((-160, -200), (140, 200))]), "x", "norm") == [(-10, 1e-4)]
    assert found.trajectories["norm"].item() == 1e-4


def test_each_section_has_its_own_widths():
    dikes = [dike(WEST, (0, 0)), dike((0, 0), EAST, central_m=30, inner_m=80)]
    found = find(dikes, [pipe((x, -5), (x, 200)) for x in (-500, 500)])
    assert crossings(found) == [(20, 20, 45, 60), (20, 30, 80, 100)]


def test_pipe_in_the_zones_of_two_trajectories_counts_for_both():
    dikes = [
        *STRAIGHT,
        dike((-1000, 40), (1000, 40), trajectory="U", norm=0.01),
        dike((0, 9000), (9, 9000), trajectory="V"),
    ]
    found = find(dikes, [ACROSS])
    assert crossings(found, "trajectory", "y", "norm", "measured_m") == [("T", 0, 1e-3, 110), ("U", 40, 0.01, 110)]
    assert found.rows["pipe"].n_unique() == 1
    assert found.account.select("trajectory", "pipe_m", "intersections").rows() == [
        ("T", 110, 1),
        ("U", 110, 1),
        ("V", 0, 0),
    ]


@pytest.mark.parametrize(
    ("second", "rows"),
    [
        (pipe((0, 20.05), (0, 200)), 1),
        (pipe((0, 200), (0, 20)), 1),
        (pipe((0, 20), (0, 200), diameter_mm=110.00000000001), 1),
        (pipe((0, 20.06), (0, 200)), 2),
        (pipe((0, 20), (0, 200), owner="B"), 2),
        (pipe((0, 20), (0, 200), pressure_bar=4.0), 2),
    ],
)
def test_equal_pipes_join_where_their_ends_meet(second, rows):
    found = find(STRAIGHT, [pipe((0, -200), (0, 20)), second])
    assert len(found.rows) == found.rows["pipe"].n_unique() == rows


@pytest.mark.parametrize("end", [-0.02, 0.02])
def test_a_gap_or_an_overlap_on_the_line_is_one_crossing(end):
    found = find(STRAIGHT, [pipe((0, -200), (0, end)), pipe((0, -end), (0, 200))])
    assert crossings(found, "inner_m") == [(45,)]


def test_a_tee_ends_all_three_pipes_unless_its_branch_is_another_pipe():
    main = [pipe((0, -200), (0, 20)), pipe((0, 20), (0, 200))]
    found = find(STRAIGHT, [*main, pipe((0, 20), (30, 20))])
    assert crossings(found) == [(20, 20, 45, 75)]
    assert parallel(found) == [("either", 35, 20), ("either", 30, 20)]
    assert crossings(find(STRAIGHT, [*main, pipe((0, 20), (30, 20), diameter_mm=32.0)])) == [(20, 20, 45, 110)]


def test_a_ring_of_pipe_is_not_cut_where_it_was_started():
    found = find(STRAIGHT, [pipe((0, 0), (0, 200), (300, 200)), pipe((300, 200), (300, -200), (0, -200), (0, 0))])
    assert crossings(found) == [(20, 20, 45, 110)] * 2
    assert not parallel(found)


def test_a_pipe_keeps_one_key_when_it_goes_far_from_the_dike():
    corners = [(0, -200), (0, 5000), (500, 5000), (500, -200)]
    found = find(STRAIGHT, [pipe(*corners[each : each + 2]) for each in range(3)])
    assert (len(found.rows), found.rows["pipe"].n_unique()) == (2, 1)


@pytest.mark.parametrize(
    ("column", "one", "other", "wanted"),
    [
        ("wall_mm", 12.0, 8.0, 8),
        ("wall_mm", 12.0, None, None),
        ("wall_mm", 12.0, 12.0, 12),
        ("digging_ban", True, None, None),
        ("digging_ban", True, False, None),
        ("digging_ban", True, True, True),
        ("weld_evidence", "excavated_test", "none", None),
        ("strength_uc", 0.6, None, None),
        ("strength_uc", 1.2, None, 1.2),
        ("p_anchor", 1e-6, None, 1e-6),
        ("cover_m", 1.0, 3.0, 3),
        ("install_year", 1990, 1955, 1955),
        ("pending", "inspect", None, "inspect"),
        ("pending", None, None, None),
        ("name", "b", "a", "a; b"),
    ],
)
def test_a_row_takes_what_is_safe_from_its_own_pieces(column, one, other, wanted):
    pipes = [pipe((0, -200), (0, 20), **{column: one}), pipe((0, 20), (0, 100), **{column: other})]
    found = find(STRAIGHT, [*pipes, pipe((0, 100), (0, 200))])
    assert found.rows[column].to_list() == [wanted]


def test_pieces_of_other_years_give_no_year_if_that_sets_the_frequency():
    pipes = [
        pipe((0, -200), (0, 20), install_year=1955),
        pipe((0, 20), (0, 200), install_year=1990, use_install_year=True),
    ]
    assert crossings(find(STRAIGHT, pipes), "install_year", "use_install_year") == [(None, True)]


def test_the_dikes_columns_pass_through_and_its_name_and_owner_do_not_become_the_pipes():
    dikes = [dike(WEST, EAST, budget_share=0.02, name="Dijk", owner="Board", pending="survey")]
    found = find(dikes, [pipe((0, -200), (0, 200), name="Main", owner=None, pending="inspect")])
    assert crossings(found, "budget_share", "name", "owner", "pending") == [(0.02, "Main", None, "inspect; survey")]
    assert not {"water_side", "offset_m"} & set(found.rows.columns)


@pytest.mark.parametrize(
    ("dikes", "pipes"),
    [
        (STRAIGHT, []),
        ([], [ACROSS]),
        ([], []),
        (STRAIGHT, [pipe((0, 900), (9, 900))]),
        (STRAIGHT, [pipe((0, 0), (0, 0))]),
    ],
)
def test_nothing_to_find_gives_no_rows_but_the_same_columns(dikes, pipes):
    rows = find(dikes, pipes).rows
    assert rows.is_empty()
    assert rows.schema == find(STRAIGHT, [ACROSS]).rows.schema


def test_the_settings_change_the_rows():
    found = find(STRAIGHT, [ACROSS], crossing_reach_m=25, parallel_piece_m=10, central_m=10, inner_m=40)
    assert crossings(found) == [(20, 10, 40, 50)]
    assert parallel(found) == [("either", 10, distance) for distance in (35, 25, 25, 35)]


def test_a_bend_leaves_no_gap_in_the_zone():
    arc = [(50 * math.cos(angle / 100), 50 * math.sin(angle / 100)) for angle in range(158)]
    found = find([dike(WEST, (0, 0), (0, -1000), water_side="right")], [pipe(*arc)])
    assert parallel(found) == [("inner", 39.25, 50)] * 2
