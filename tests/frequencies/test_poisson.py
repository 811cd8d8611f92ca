import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import numpy as np
import pytest
from statsmodels.stats.rates import confint_poisson
from support import expected

from faalkans.frequencies import poisson

COUNTS = np.unique(np.concatenate([np.arange(1200), np.geomspace(1, 1e8, 300).round()])).astype(int)
CLIENT = shutil.which("duckdb", path=Path(sys.executable).parent)


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    path = tmp_path_factory.mktemp("macros") / "macros.duckdb"
    with duckdb.connect(path) as connection:
        connection.execute(poisson.macros_sql())
    return path


@pytest.fixture
def connection(database):
    with duckdb.connect(database, read_only=True) as opened:
        yield opened


def peer(confidence):
    lower, upper = confint_poisson(COUNTS, 1, method="exact-c", alpha=1 - confidence)
    return np.nan_to_num(lower), upper


@pytest.mark.parametrize("row", expected("poisson_exact.csv"), ids=lambda row: row["incidents"])
def test_published_exact_bounds(row):
    count, exposure = int(row["incidents"]), float(row["exposure"])
    assert poisson.lower(count) / exposure == pytest.approx(float(row["lower_95"]), rel=1e-12)
    assert poisson.upper(count) / exposure == pytest.approx(float(row["upper_95"]), rel=1e-12)


@pytest.mark.parametrize("row", expected("poisson_bounds.csv"), ids=lambda row: row["incidents"])
def test_relative_bounds_as_kwr_prints_them(row):
    count = int(row["incidents"])
    for bound, printed in ((poisson.lower, row["relative_lower"]), (poisson.upper, row["relative_upper"])):
        assert round(float(bound(count)) / count - 1, len(printed.split(".")[1])) == float(printed)


@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.999])
def test_bounds_and_macros_agree_with_statsmodels(confidence):
    with duckdb.connect() as connection:
        connection.execute(poisson.macros_sql(confidence))
        query = "select poisson_lower(n), poisson_upper(n) from unnest($counts) as counts (n) order by n"
        macros = np.array(connection.execute(query, {"counts": COUNTS.tolist()}).fetchall()).T
    for bounds in (macros, (poisson.lower(COUNTS, confidence), poisson.upper(COUNTS, confidence))):
        np.testing.assert_allclose(bounds, peer(confidence), rtol=1e-9)


def test_what_is_no_count_has_no_bounds():
    assert np.isnan([poisson.lower([np.nan, -0.5, -2]), poisson.upper([np.nan, -0.5, -2])]).all()


@pytest.mark.parametrize("count", ["sum(n)", "sum(n)::decimal(9, 2)", "sum(n)::double", "sum(n)::utinyint"])
def test_macros_take_any_type_of_number(connection, count):
    query = f"select poisson_lower({count}), poisson_upper({count}) from (values (2::bigint), (3)) as t (n)"
    assert connection.execute(query).fetchone() == pytest.approx((1.62348639011842, 11.668332079322669), rel=1e-12)


def test_macros_give_null_for_null(connection):
    assert connection.execute("select poisson_lower(null), poisson_upper(null::bigint)").fetchone() == (None, None)


@pytest.mark.parametrize("macro", ["poisson_lower", "poisson_upper"])
@pytest.mark.parametrize("count", ["-1", "2.5", "2000.5", "'inf'::double", "'nan'::double"])
def test_macros_refuse_what_is_no_count(connection, macro, count):
    with pytest.raises(duckdb.Error, match="a whole number"):
        connection.execute(f"select {macro}({count})").fetchall()


@pytest.mark.skipif(CLIENT is None, reason="the duckdb client is not installed")
@pytest.mark.parametrize("attached", [False, True])
def test_macros_work_in_the_plain_client(database, attached):
    prefix = "m." if attached else ""
    query = f"select {prefix}poisson_upper(0), {prefix}poisson_lower(100000000)"
    arguments = ["-c", f"attach '{database}' as m (read_only); {query}"] if attached else ["-readonly", database, query]
    printed = subprocess.run([CLIENT, "-csv", "-noheader", *arguments], capture_output=True, text=True, check=True)
    assert [float(each) for each in printed.stdout.split(",")] == pytest.approx([-np.log(0.025), peer(0.95)[0][-1]])
