"""What holds for any register, tried on seeded synthetic ones."""

import random
from collections import Counter
from itertools import product

import numpy as np
import polars as pl
import pytest
from support.sources import cells, csv, load, total

from faalkans.frequencies import poisson

INCIDENT = "id,operator,year,material,diameter_mm,install_year,cause"
LENGTH = "operator,year,material,diameter_mm,install_year,length_km"
MATERIALS = ["pvc", "steel", ""]


def register(seed):
    rng = random.Random(seed)
    groups = product("AB", range(2015, 2021), MATERIALS, [63, 110, 315], [1965, 1990])
    lengths = [f"{','.join(map(str, group))},{rng.uniform(0.1, 90)}" for group in groups if rng.random() < 0.8]
    options = ("ABC", range(2014, 2021), [*MATERIALS, "pe"], [63, 110, 315, 900, ""], [1965, 1990, 2018, ""])
    causes = ["corrosion", "external_interference", ""]
    incidents = [",".join([f"i{n}", *(str(rng.choice(each)) for each in (*options, causes))]) for n in range(400)]
    return incidents + rng.sample(incidents, 20), lengths


def test_row_order_and_the_split_over_files_do_not_matter():
    seed = 0
    incidents, lengths = register(seed)
    whole = load(incidents=csv(INCIDENT, *incidents), lengths=csv(LENGTH, *lengths))
    random.Random(seed).shuffle(incidents)
    random.Random(seed).shuffle(lengths)
    split = load(
        **{f"incidents_{n}": csv(INCIDENT, *incidents[n::3]) for n in range(3)},
        **{f"lengths_{n}": csv(LENGTH, *lengths[n::2]) for n in range(2)},
    )
    for name in ("cells", "incident_counts", "exposures", "operator_years", "operator_groups"):
        assert split.tables[name].equals(whole.tables[name]), name

    counting = [row for row in set(incidents) if row.split(",")[1] != "C" and row.split(",")[2] != "2014"]
    account = split.tables["row_accounts"].filter(role="incidents").sum().row(0, named=True)
    outcomes = (account["rows_read"], account["used"], account["duplicate"], account["without_exposure"])
    assert outcomes == (420, len(counting), 20, 400 - len(counting))
    assert total(split)[0] == len(counting)


@pytest.mark.parametrize("seed", range(2))
def test_cells_and_unknowns_sum_to_the_total(seed):
    incidents, lengths = register(seed)
    table = load(incidents=csv(INCIDENT, *incidents), lengths=csv(LENGTH, *lengths)).tables["cells"]
    period = ["period_start", "period_end", pl.col("breakdown").str.ends_with("non_external").alias("non_external")]
    sums = table.group_by("breakdown", *period).agg(pl.col("incidents").sum(), pl.col("unknown_share").min())
    totals = sums.filter(pl.col("breakdown").is_in(["total", "non_external"]))
    both = sums.join(totals, on=["period_start", "period_end", "non_external"], suffix="_total")
    placed = pl.col("incidents") / pl.col("incidents_total")
    # Within a material the share may be larger than over the whole breakdown, never smaller.
    assert both.filter(placed + pl.col("unknown_share") < 1 - 1e-12).is_empty()
    exact = both.filter(~pl.col("breakdown").str.contains(r"material\+|cause"))
    assert exact.height > 100
    assert exact.filter((placed + pl.col("unknown_share") - 1).abs() > 1e-12).is_empty()


def test_the_bounds_cover_a_known_rate():
    rng = np.random.default_rng(7)
    rates = {"pvc": 0.02, "steel": 0.05, "pe": 0.004, "copper": 0.1, "concrete": 0.01}
    years, decades = range(2001, 2021), range(1900, 2000, 10)
    lengths, incidents = [], []
    for year, material, laid in product(years, rates, decades):
        km, completeness = rng.uniform(20, 300), 0.5 if year % 3 == 0 else 1
        lengths.append(f"{year},{material},{laid},{km},{completeness}")
        incidents += [f"{year},{material},{laid}"] * rng.poisson(rates[material] * km * completeness)
    head = "year,material,install_year"
    result = load(incidents=csv(head, *incidents), lengths=csv(f"{head},length_km,completeness", *lengths))
    covered = Counter()
    for year in years:
        for cell in cells(result, "material+install_period", (year, year)).values():
            count = np.array([cell["incidents"]])
            covered[
                poisson.lower(count)[0] <= rates[cell["material"]] * cell["exposure"] <= poisson.upper(count)[0]
            ] += 1
    assert covered.total() == 1000
    assert covered[True] >= 950
