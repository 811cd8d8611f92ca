"""Real trajectories and routes, against numbers that were worked out apart from this code."""

import geopandas
import numpy as np
import polars as pl
import pytest
import shapely
from support import REAL
from support.lines import PIPE

from faalkans.maps import joining
from faalkans.maps.finding import Lines, find_rows
from faalkans.settings.maps import MapSettings

MAPS = REAL / "maps"
pytestmark = pytest.mark.skipif(not MAPS.is_dir(), reason="the real dikes and routes are not in ../shared/real/maps")

# The lines of the synthetic delivery that count, by theme.
SYNTHETIC = [
    ("water", [(223013.349, 504213.899), (222967.624, 504156.993)]),
    ("water", [(222925.658, 504104.765), (222967.624, 504156.993)]),
    ("gasHogeDruk", [(223010.230, 504216.404), (222978.912, 504177.428)]),
    ("gasHogeDruk", [(222978.912, 504177.428), (222922.539, 504107.270)]),
    ("gasLageDruk", [(223038.184, 504142.630), (222944.640, 504217.794)]),
    ("rioolOnderOverOfOnderdruk", [(223019.585, 504208.888), (222972.607, 504150.423)]),
]


def _read(name):
    return geopandas.read_file(MAPS / name).to_crs(28992).explode()


def _pipes(owners, geometry):
    return Lines(pl.DataFrame([PIPE | {"owner": owner} for owner in owners]), shapely.force_2d(geometry))


@pytest.fixture(scope="module")
def dikes():
    layer = _read("trajectories.shp")
    table = pl.DataFrame({"trajectory": list(layer["traject-id"]), "norm": 1 / layer["ondergrens"].to_numpy(float)})
    return Lines(table.with_columns(dike_type=pl.lit("primary")), layer.geometry.to_numpy())


@pytest.fixture(scope="module")
def sample():
    routes = {name: _read(f"{name}.geojson").geometry.to_numpy() for name in ("P0809", "P0812", "P5487")}
    return _pipes([name for name, parts in routes.items() for _ in parts], np.concatenate(list(routes.values())))


@pytest.fixture(scope="module")
def synthetic():
    return _pipes([theme for theme, _ in SYNTHETIC], np.array([shapely.LineString(line) for _, line in SYNTHETIC]))


def _expected(name):
    return pl.read_csv(MAPS / "expected" / f"{name}.csv", schema_overrides={"trajectory": pl.String})


@pytest.mark.parametrize("name", ["sample", "synthetic"])
def test_the_rows_are_the_expected_ones(dikes, name, request):
    found = find_rows(dikes, request.getfixturevalue(name), MapSettings())
    measured = pl.sum_horizontal("measured_central", "measured_left", "measured_right")
    wanted = _expected(f"{name}-rows").with_columns(measured_m=measured).sort("trajectory", "pipe", "kind", "x")
    rows = found.rows.sort("trajectory", "owner", "kind", "x")
    assert rows.select("trajectory", "owner", "kind").rows() == wanted.select("trajectory", "pipe", "kind").rows()
    for column in ("x", "y", "outer_m", "central_m", "inner_m", "measured_m"):
        np.testing.assert_allclose(rows[column], wanted[column], rtol=0, atol=0.2, err_msg=column)
    assert set(rows.filter(kind="parallel")["zone"]) == {"either"}
    assert found.account["balanced"].all()


@pytest.mark.parametrize("name", ["sample", "synthetic"])
@pytest.mark.parametrize(
    ("within", "widths"), [(55, {}), (30, {"inner_m": 20}), (10, {"central_m": 2, "outer_m": 9, "inner_m": 9})]
)
def test_the_metres_and_intersections_are_the_expected_ones(dikes, name, within, widths, request):
    found = find_rows(dikes, request.getfixturevalue(name), MapSettings(**widths))
    wanted = _expected(f"{name}-totals").filter(pl.col(f"within_{within}_m") > 0).sort("trajectory", "pipe")
    totals = found.rows.group_by("trajectory", "owner").agg(
        pl.col("measured_m").sum(), (pl.col("kind") == "crossing").sum()
    )
    totals = totals.sort("trajectory", "owner")
    assert totals.drop("measured_m").rows() == wanted.select("trajectory", "pipe", "intersections").rows()
    np.testing.assert_allclose(totals["measured_m"], wanted[f"within_{within}_m"], rtol=0.001, atol=0.5)

    wanted = wanted.drop("pipe").group_by("trajectory").sum().sort("trajectory")
    account = found.account.filter(pl.col("pipe_m") > 0)
    assert account.select("trajectory", "intersections").rows() == wanted.select("trajectory", "intersections").rows()
    np.testing.assert_allclose(account["pipe_m"], wanted[f"within_{within}_m"], rtol=0.001, atol=0.5)


def test_the_crossings_lie_at_the_expected_points(dikes, sample):
    rows = find_rows(dikes, sample, MapSettings()).rows.filter(kind="crossing").sort("trajectory", "owner")
    np.testing.assert_allclose(rows.select("x", "y"), _expected("sample-points").select("x", "y"), rtol=0, atol=0.2)


def test_a_route_in_47_parts_joins_into_5(sample):
    (parts,) = [owner for owner, count in sample.table["owner"].value_counts().rows() if count == 47]
    lines = sample.geometry[(sample.table["owner"] == parts).to_numpy()]
    assert len(joining.join(lines, np.zeros(47), 0.05).closed) == 5
