"""What holds for any synthetic lines. GEOS, which the rows' geometry does not use for this, is the second opinion."""

from itertools import pairwise

import numpy as np
import polars as pl
import pyproj
import pytest
import shapely
from shapely.ops import substring
from support.lines import DIKE, PIPE, dike, find, lines, pipe

from faalkans.maps import parallel
from faalkans.maps.finding import find_rows
from faalkans.maps.spans import Spans
from faalkans.settings.maps import MapSettings

SEEDS = range(12)
AMERSFOORT = np.array([155_000, 463_000])


def _winding(random, steps, step_m, bend):
    angles = random.uniform(0, 2 * np.pi) + np.cumsum(random.normal(0, bend, steps))
    points = np.cumsum(
        random.uniform(2, step_m, (steps, 1)) * np.column_stack([np.cos(angles), np.sin(angles)]), axis=0
    )
    return points - points.mean(axis=0) + random.uniform(-100, 100, 2) + AMERSFOORT


def _scene(seed, sides=(None, "left", "right")):
    """Draw two trajectories, of two sections each, and eight pipes that wind through them. One is a ring."""
    random = np.random.default_rng(seed)
    dikes = []
    for name in "TU":
        line, side = _winding(random, 20, 80, 0.5), sides[random.integers(len(sides))]
        dikes += [
            dike(*line[:11], trajectory=name, water_side=side),
            dike(*line[10:], trajectory=name, water_side=side, norm=1e-4),
        ]
    routes = [_winding(random, 15, 90, 0.7) for _ in range(8)]
    routes[0] = np.vstack([routes[0], routes[0][:1]])
    return random, dikes, [pipe(*route, owner="AB"[number % 2]) for number, route in enumerate(routes)]


def _line(dikes, name):
    return shapely.MultiLineString([points for points, attributes in dikes if attributes["trajectory"] == name])


@pytest.mark.parametrize("seed", SEEDS)
def test_every_metre_and_every_intersection_is_in_exactly_one_row(seed):
    _, dikes, pipes = _scene(seed, sides=[None])
    found, routes = find(dikes, pipes), [shapely.LineString(points) for points, _ in pipes]
    for name in "TU":
        line, rows = _line(dikes, name), found.rows.filter(trajectory=name)
        zone = shapely.union_all(shapely.buffer(shapely.get_parts(line), 55, quad_segs=256))
        wanted = shapely.intersection(routes, zone)
        assert rows["measured_m"].sum() == pytest.approx(shapely.length(wanted).sum(), abs=0.2)
        assert (
            len(rows.filter(kind="crossing")) == shapely.get_num_coordinates(shapely.intersection(routes, line)).sum()
        )
        drawn = shapely.from_wkt(rows["wkt"].to_numpy())
        assert shapely.length(shapely.difference(wanted, shapely.union_all(shapely.buffer(drawn, 0.01)))).sum() < 0.2

        is_parallel = (rows["kind"] == "parallel").to_numpy()
        pieces = rows.filter(is_parallel)
        np.testing.assert_allclose(pieces["distance_m"], shapely.distance(drawn[is_parallel], line), atol=0.003)
        assert pieces["length_m"].is_between(0.001, 50).all()
        middle = shapely.distance(shapely.points(pieces.select("x", "y").to_numpy()), line)
        assert ((middle <= 10) == (pieces["zone"] == "central").to_numpy())[abs(middle - 10) > 0.002].all()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_two_water_sides_together_cover_what_an_unknown_side_covers(seed):
    def metres(side, **widths):
        _, dikes, pipes = _scene(seed, sides=[side])
        return find(dikes, pipes, **widths).account["pipe_m"].to_numpy()

    np.testing.assert_allclose(metres("left", outer_m=45), metres(None), atol=0.01)
    assert (metres("left") <= metres(None) + 0.01).all()
    assert (metres("left") + metres("right") >= metres(None) + metres(None, inner_m=20) - 0.01).all()


def _cut(random, dikes, pipes):
    pieces = []
    for points, attributes in pipes:
        line = shapely.LineString(points)
        cuts = np.cumsum(1 + random.exponential(25, 100))
        cuts = [0, *cuts[cuts < line.length - 1], line.length]
        pieces += [(substring(line, *ends).coords, attributes) for ends in pairwise(cuts)]
    return _reverse(random, dikes, pieces)


def _reverse(random, dikes, pipes):
    turned = [(list(points)[:: random.choice([1, -1])], attributes) for points, attributes in pipes]
    return dikes, [turned[each] for each in random.permutation(len(turned))]


def _reverse_dikes(_, dikes, pipes):
    other = {"left": "right", "right": "left", None: None}
    turned = [(points[::-1], each | {"water_side": other[each["water_side"]]}) for points, each in dikes[::2]]
    return [*dikes[1::2], *turned], pipes


def _through_wgs84(_, dikes, pipes):
    # Nine decimals of a degree are a tenth of a millimetre.
    there = [np.round(_TO_WGS84.transform(*np.transpose(points)), 9) for points, _ in pipes]
    back = [np.transpose(_TO_WGS84.transform(*points, direction="INVERSE")) for points in there]
    return dikes, [(points, attributes) for points, (_, attributes) in zip(back, pipes, strict=True)]


_TO_WGS84 = pyproj.Transformer.from_crs(28992, 4326, always_xy=True, allow_ballpark=False)


@pytest.mark.parametrize("change", [_cut, _reverse, _reverse_dikes, _through_wgs84])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_way_in_which_lines_are_drawn_changes_no_row(seed, change):
    random, dikes, pipes = _scene(seed)
    before, after = find(dikes, pipes).rows, find(*change(random, dikes, pipes)).rows
    assert len(before) == len(after) > 0
    same = ["trajectory", "owner", "kind", "zone", "norm"]
    pairs = before.join(after, on=same, nulls_equal=True)
    metres = ("x", "y", "outer_m", "central_m", "inner_m", "length_m", "distance_m", "measured_m")
    pairs = pairs.filter(pl.max_horizontal((pl.col(name) - pl.col(f"{name}_right")).abs() for name in metres) <= 0.2)
    assert pairs["id"].n_unique() == pairs["id_right"].n_unique() == len(before)


@pytest.mark.parametrize("seed", SEEDS)
def test_lines_on_a_grid_that_overlap_touch_and_double_back_lose_nothing(seed):
    random = np.random.default_rng(seed)

    def on_the_grid():
        corners = random.choice(36, random.integers(2, 6), replace=False)
        return 35 * np.column_stack(np.divmod(corners, 6)) + AMERSFOORT

    dikes = [dike(*on_the_grid()) for _ in range(3)]
    pipes = [pipe(*on_the_grid(), owner="AB"[number % 2]) for number in range(8)]
    rows = find(dikes, pipes).rows

    def straight_parts(drawn):
        return shapely.linestrings([ends for points, _ in drawn for ends in pairwise(points)])

    zone = shapely.union_all(shapely.buffer(straight_parts(dikes), 55, quad_segs=256))
    wanted = shapely.length(shapely.intersection(straight_parts(pipes), zone)).sum()
    assert rows["measured_m"].sum() == pytest.approx(wanted, abs=0.2)
    assert rows["id"].is_unique().all()
    met = shapely.get_parts(shapely.intersection(straight_parts(pipes)[:, None], straight_parts(dikes)).ravel())
    points = shapely.points(rows.filter(kind="crossing").select("x", "y").to_numpy())
    assert shapely.dwithin(points, shapely.geometrycollections(met), 0.05).all()


def test_the_account_shows_a_piece_that_is_lost(monkeypatch):
    _, dikes, pipes = _scene(0)
    all_pieces = parallel.pieces

    def lose_the_longest(*arguments):
        pieces, zones = all_pieces(*arguments)
        kept = pieces.metres < pieces.metres.max()
        return Spans(pieces.start[kept], pieces.end[kept]), zones.filter(kept)

    monkeypatch.setattr(parallel, "pieces", lose_the_longest)
    assert not find_rows(lines(dikes, DIKE), lines(pipes, PIPE), MapSettings()).account["balanced"].all()
