"""The outlook of a cell, against a worked example, a published one and statsmodels. All registers are synthetic."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from support.outlook import WORKED_EXAMPLE, computed, national, register
from support.summary import computed as computed_summaries
from support.summary import typed

from faalkans.core import Refused
from faalkans.frequencies import outlook
from faalkans.settings import Method

COLUMNS = ("similar_frequency", "credibility", "outlook", "outlook_lower", "outlook_upper")


def by_diameter(result, source="own"):
    cells = result.tables["frequencies"].filter(source=source, breakdown="material+diameter")
    return cells.sort("material", "diameter_from_mm")


def test_the_worked_example():
    similar, credibility, *rates = by_diameter(computed(register(WORKED_EXAMPLE))).select(COLUMNS)
    assert similar.to_list() == pytest.approx([0.008575, 0.009910, 0.064018, 0.073983], abs=5e-7)
    assert credibility.to_list() == pytest.approx([0.9626, 0.8321, 0.9846, 0.3718], abs=5e-5)
    assert pl.DataFrame(rates).rows() == [
        pytest.approx(row, abs=5e-7)
        for row in [
            (0.009947, 0.004838, 0.016866),
            (0.001664, 0.000028, 0.006460),
            (0.060062, 0.031532, 0.097631),
            (0.325329, 0.100384, 0.680138),
        ]
    ]


@pytest.mark.parametrize(("seed", "weight"), [(1, 1.0), (2, 0.5), (3, 4.0)])
def test_the_fit_agrees_with_statsmodels(seed, weight):
    random = np.random.default_rng(seed)
    details = {"material": "abcd", "diameter_class": "efg", "pressure_class": ["all"], "install_period": "hijkl"}
    cells = pl.DataFrame({name: random.choice(list(values), 40) for name, values in details.items()}).unique(
        maintain_order=True
    )
    exposures = 10 ** random.uniform(0, 5, cells.height)
    counts = random.poisson(0.05 * exposures * random.gamma(1, 1, cells.height)) * (cells["material"] != "d").to_numpy()
    design = cells.drop("pressure_class").to_dummies().to_numpy().astype(float)
    factors, base = design.shape[1], counts.sum() / exposures.sum()
    model = sm.GLM(
        np.concatenate([counts, np.full(factors, weight)]),
        np.vstack([design, np.eye(factors)]),
        sm.families.Poisson(),
        exposure=np.concatenate([base * exposures, np.full(factors, weight)]),
    )
    expected = model.fit(tol=1e-10, tol_criterion="params").mu[: cells.height] / exposures
    found = outlook.fit_similar(outlook.design_matrix(cells), counts.astype(float), exposures, weight)
    assert found == pytest.approx(expected, rel=1e-9)


def test_callaway_in_nureg_cr_6823_table_8_2():
    method = Method(prior_incidents=1.39, drift=0)
    # The reference supplies the report's prior mean. A second cell without incidents keeps the level under 1.
    counts, exposures, prior = np.array([12.0, 0.0]), np.array([1.504, 100.0]), np.full(2, 1.39 / 1.211)
    found = outlook.of_cells(np.zeros((2, 0)), counts, exposures, prior, method)
    lower, upper = outlook.rate_range(found.rate, found.shape, 0.9)
    assert (found.rate[0], lower[0], upper[0]) == pytest.approx((4.93, 2.94, 7.34), abs=0.005)


def test_which_cells_have_an_outlook(tmp_path):
    table = "material,incidents,exposure,frequency\npe,15,400,\nsteel,5,,0.2\ncopper,,,0.3\nall,1000000,1e7,\n"
    cells = {
        row["material"]: row for row in computed_summaries(typed(tmp_path, table)).tables["frequencies"].to_dicts()
    }
    assert [cells["copper"][name] for name in COLUMNS] == [None] * 5
    assert cells["steel"]["outlook"] == pytest.approx(6 / (25 + 1 / cells["steel"]["similar_frequency"]))
    # However large the cell, drift keeps its range wide.
    assert [cells["all"][name] for name in COLUMNS[2:]] == pytest.approx([0.1, 0.057, 0.155], abs=5e-4)


def test_a_breakdown_without_incidents_has_no_outlook():
    cells = computed(register({("pe", 110.0): (0, 500.0)})).tables["frequencies"]
    assert set(cells.select(COLUMNS).rows()) == {(None,) * 5}


def test_a_weight_that_cannot_be_fitted_is_refused():
    with pytest.raises(Refused, match="prior_incidents"):
        computed(register(WORKED_EXAMPLE | {("pvc", 110.0): (0, 50.0)}), prior_incidents=1e-200)


def test_the_level_of_an_own_register():
    """HWBP Table 3.1 has 0.02 and 0.01 for pe, and 0.25 and 0.09 for steel."""
    result = computed(national(), register(WORKED_EXAMPLE | {("steel", 110.0): (600, 1000.0)}, reference="USTORE"))
    level = (636 + 1) / (0.02 * 3000 + 0.01 * 500 + 0.25 * 1000 + 0.09 * 8 + 1)
    cells = by_diameter(result)
    assert cells["level"].to_list() == pytest.approx([level] * 4)
    assert cells["similar_frequency"].to_list() == pytest.approx([level * r for r in (0.02, 0.01, 0.25, 0.09)])
    assert cells["outlook"][3] == pytest.approx(7 / (8 + 1 / (0.09 * level)))
    assert result.tables["sources"].filter(source="own")["reference_source"].item() == "ustore"


@pytest.mark.parametrize(
    ("config", "said"),
    [
        ({"reference": "ustor"}, "Did you mean 'ustore'?"),
        ({"reference": "own"}, "its own register"),
        ({"reference": "ustore", "register": "ustore"}, "its own register"),
        ({"reference": "nestor"}, "is for gas_distribution"),
        ({"reference": "ustore", "medium": "gas_transmission"}, "cannot have a reference"),
        ({"reference": "other"}, "own -> other -> own"),
    ],
)
def test_a_reference_that_cannot_work_is_refused(config, said):
    other = register(WORKED_EXAMPLE, "other", reference="own" if config["reference"] == "other" else None)
    result = computed(national(), national("nestor"), other, register(WORKED_EXAMPLE, **config))
    (finding,) = (each for each in result.findings if each.source == "own" and each.code == "reference")
    assert (finding.severity, finding.column, finding.value) == ("error", "reference", config["reference"])
    assert said in str(finding)
