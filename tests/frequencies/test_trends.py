import math

import numpy as np
import pytest
from scipy import stats
from support import PROJECT, REAL, needs_real_data, valid
from support.cells import cell, frequencies, yearly

from faalkans.core.cache import Cache
from faalkans.core.input_file import InputFile
from faalkans.frequencies import trends, yearly_counts
from faalkans.frequencies.computing import compute
from faalkans.messages import decode
from faalkans.settings import Method, Settings
from faalkans.sources.discover import open_source
from faalkans.sources.rows.load import load_rows
from faalkans.tables.trends import TRENDS


def trends_of(cells, **settings):
    table = trends.compute(frequencies(cells), Method(**settings)).tables["trends"]
    return valid(table, TRENDS).to_dicts()


def assert_agrees_with_statsmodels(trend, years, counts, exposures):
    from statsmodels.genmod import families, generalized_linear_model

    design = np.column_stack([np.ones(len(years)), np.array(years) - years[0]])
    model = generalized_linear_model.GLM(counts, design, family=families.Poisson(), exposure=exposures)
    poisson, quasi = model.fit(tol=1e-13), model.fit(scale="X2", use_t=True, tol=1e-13)
    lower, upper = max(poisson.conf_int()[1], quasi.conf_int()[1], key=np.ptp)
    found = [trend[name] for name in ("yearly_change", "yearly_change_lower", "yearly_change_upper", "dispersion")]
    assert found == pytest.approx([*np.expm1([poisson.params[1], lower, upper]), quasi.scale], rel=1e-6, abs=1e-9)
    line = poisson.fittedvalues / exposures
    assert [trend["fitted_start"], trend["fitted_end"]] == pytest.approx([line[0], line[-1]], rel=1e-6)
    assert trend["overdispersed"] == (stats.chi2.sf(poisson.pearson_chi2, poisson.df_resid) < 0.05)


@pytest.mark.parametrize("seed", range(6))
def test_simulated_series_with_gaps_agree_with_statsmodels(seed):
    random = np.random.default_rng(seed)
    years = np.sort(random.choice(np.arange(1995, 2025), random.integers(5, 25), replace=False))
    exposures = random.uniform(50, 500, len(years))
    weather = random.gamma(5, 1 / 5, len(years)) if seed % 2 else 1
    counts = random.poisson(0.1 * exposures * weather * np.exp(random.normal(0, 0.05) * (years - 2010)))
    (trend,) = trends_of(cell(int(n), float(e), int(year)) for n, e, year in zip(counts, exposures, years, strict=True))
    assert_agrees_with_statsmodels(trend, years, counts, exposures)


@needs_real_data
def test_kitchener_agrees_with_statsmodels(tmp_path):
    paths = [PROJECT / "examples/kitchener/source.toml", *sorted((REAL / "kitchener").iterdir())]
    source, _ = open_source("kitchener", [InputFile.of(path, f"raw_data/kitchener/{path.name}") for path in paths])
    cells = load_rows(source, Method(), Cache(tmp_path)).tables["cells"]
    table = compute([source], cells, Settings()).tables["frequencies"]
    found = trends.compute(table, Method()).tables["trends"].drop_nulls("yearly_change").to_dicts()
    assert {"all", "grey_cast_iron", "ductile_iron", "pvc"} <= {trend["material"] for trend in found}
    unsplit = dict.fromkeys(("diameter_class", "pressure_class", "install_period", "cause", "leak_size"), "all")
    for trend in found:
        series = table.filter(period_kind="year", material=trend["material"], **unsplit).sort("period_start")
        assert trend["years"] == series.height == 26
        assert_agrees_with_statsmodels(trend, *series["period_start", "incidents", "exposure"].to_numpy().T)
    assert next(trend for trend in found if trend["material"] == "all")["overdispersed"]


@pytest.mark.parametrize(("length", "shape"), [(10, None), (26, None), (10, 10), (26, 10)])
def test_about_one_flat_series_in_twenty_is_called_a_trend(length, shape):
    random = np.random.default_rng(length)
    years, exposures = np.arange(float(length)), np.linspace(400, 600, length)
    fits = []
    for _ in range(500):
        weather = random.gamma(shape, 1 / shape, length) if shape else 1
        fits.append(yearly_counts.fit(years, random.poisson(0.1 * exposures * weather) * 1.0, exposures, 0.95))
    assert 0.02 < np.mean([abs(fit.slope) > fit.margin for fit in fits]) < 0.07
    flagged = np.mean([fit.overdispersed for fit in fits])
    assert flagged > 0.9 if shape else 0.03 < flagged < 0.07


@pytest.mark.parametrize(
    ("counts", "change", "verdict"),
    [([10, 20, 40, 80, 160], 1, "rising"), ([160, 80, 40, 20, 10], -0.5, "falling"), ([30] * 5, 0, "none")],
)
def test_exact_series(counts, change, verdict):
    (trend,) = trends_of(yearly(counts))
    assert (trend["yearly_change"], trend["verdict"]) == (pytest.approx(change, abs=1e-12), verdict)
    assert not trend["overdispersed"]


def test_a_series_without_scatter_keeps_the_poisson_bounds():
    (trend,) = trends_of(yearly([30] * 5))
    assert trend["yearly_change_upper"] == pytest.approx(math.expm1(1.959964 / math.sqrt(30 * 10)))


def test_a_growing_network_is_no_trend():
    (trend,) = trends_of(cell(10 * n, 100.0 * n, 2010 + n) for n in range(1, 8))
    assert trend["verdict"] == "none"


@pytest.mark.parametrize(
    ("counts", "note"),
    [
        ([0] * 8, "0 incidents"),
        ([1, 0, 2, 0, 1, 3], "7 incidents"),
        ([50, 60, None, 70, 90], "4 years"),
        ([0, 0, 0, 0, 40], "first or in the last year"),
        ([40, 0, 0, 0, 0], "first or in the last year"),
    ],
)
def test_too_little_data_gives_no_estimate(counts, note):
    (trend,) = trends_of(yearly(counts))
    assert (trend["verdict"], trend["yearly_change"], trend["dispersion"]) == ("too_little_data", None, None)
    assert note in trend["note"]


@pytest.mark.parametrize("counts", [[0, 0, 40, 0, 0], [0, 0, 0, 1, 10**6], [1, *[0] * 60, 10**7], [0] * 40 + [1, 500]])
def test_extreme_series_give_valid_rows(counts):
    (trend,) = trends_of(yearly(counts, first=1950))
    assert trend["verdict"] != "falling"


def test_a_missing_year_is_left_out_and_not_taken_for_zero():
    printed = cell(None, None, 2013, frequency=9.0)
    (trend,) = trends_of([*yearly([30, 30, None, None, 30, 30, 30]), printed])
    assert (trend["years"], trend["dispersion"]) == (5, pytest.approx(0, abs=1e-12))
    assert "2 years" in trend["note"]


@pytest.mark.parametrize(("missing", "start"), [(1, "Er is 1 jaar zonder"), (2, "Er zijn 2 jaren zonder")])
def test_a_note_has_its_dutch_in_the_messages(missing, start):
    tables = trends.compute(frequencies(yearly([30, 30, *[None] * missing, 30, 30, 30])), Method()).tables
    (note,) = tables["trends"]["note"]
    assert decode(dict(tables["messages"].rows())[note], note).in_language("nl").startswith(start)


def test_only_yearly_cells_of_whole_materials_count():
    other = [cell(999, 1.0, 2010, 2014), *yearly([1, 9, 99, 999, 9999], cause="corrosion", breakdown="cause")]
    found = trends_of([*yearly([30] * 5), *yearly([10] * 5, material="pvc"), *other])
    assert [(trend["material"], trend["incidents"]) for trend in found] == [("all", 150), ("pvc", 50)]
    assert trends_of(other) == []


@pytest.mark.parametrize("shape", [None, 10])
def test_about_one_ordinary_year_in_twenty_stands_out(shape):
    random = np.random.default_rng(3)
    weather = random.gamma(shape, 1 / shape, (2000, 11)) if shape else np.ones((2000, 11))
    chances = [
        yearly_counts.chance_of_year(int(counts[0]), 1.0, counts[1:] * 1.0, np.ones(10))
        for counts in random.poisson(80 * weather)
    ]
    assert 0.02 < np.mean(np.array(chances) < 0.05) < 0.07


@pytest.mark.parametrize("count", [0, 3, 20, 45])
def test_after_steady_years_the_test_of_a_year_is_the_exact_binomial_one(count):
    tails = [stats.binomtest(count, 60 + count, 0.25, alternative=side).pvalue for side in ("less", "greater")]
    found = yearly_counts.chance_of_year(count, 5.0, np.full(3, 20.0), np.full(3, 5.0))
    assert found == pytest.approx(min(1, 2 * min(tails)))
