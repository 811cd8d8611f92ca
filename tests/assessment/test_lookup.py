import json
import subprocess
import sys

import polars as pl
import pytest
from support import faalkans

from faalkans import connect
from faalkans.frequencies.cell_choice import FALLBACKS, Pipe, choose, prepare

# HWBP, Faalkans van Leidingen in en nabij Dijken, 2022: Tables 3.1 and 3.2, in 1e-5 per metre and year.
TABLE_3_1 = {
    "asbestos_cement": (11, 9, 9, 4, 1), "grey_cast_iron": (12, 8, 5, 2, 1), "ductile_iron": (4, 0.4, 1, 0.4, 0.3),
    "steel": (24, 25, 17, 9, 0.2), "pe": (1, 2, 2, 1, 0.2), "pvc": (3, 2, 3, 2, 1),
}  # fmt: skip
TABLE_3_2 = {
    "asbestos_cement": {0.2: (14, 16, 17)},
    "grey_cast_iron": {0.2: (18, 23, 30), 1: (59, 24, 35)},
    "ductile_iron": {0.2: (12, 18, 22), 1: (26, 8, 21), 4: (5, 3, 2), 8: (2, 2, 4)},
    "steel": {0.2: (11, 9, 17), 1: (23, 6, 10), 4: (3, 2, 2), 8: (1, 1, 1)},
    "pe": {0.2: (2, 5, 11), 1: (4, 3, 3), 4: (3, 3, 1), 8: (1, 1, 5)},
    "pvc": {0.2: (3, 3, 5)},
}


def lookup(workspace, medium, material, diameter, *options):
    return faalkans(workspace, "lookup", "--medium", medium, "--material", material, "--diameter", diameter, *options)


def test_every_cell_of_hwbp_tables_3_1_and_3_2(published):
    table = {
        Pipe("water", material, mm): rate
        for material, rates in TABLE_3_1.items()
        for mm, rate in zip((89, 90, 200, 201, 700), rates, strict=True)
    } | {
        Pipe("gas_distribution", material, mm, bar): rate
        for material, pressures in TABLE_3_2.items()
        for bar, rates in pressures.items()
        for mm, rate in zip((124, 125, 315), rates, strict=True)
    }
    with connect(published) as release:
        # The query of `lookup`, for all the pipes at once.
        pipes = pl.DataFrame(list(table)).cast({"install_year": pl.Int32, "source": pl.String}).with_row_index("pipe")
        release.register(
            "pipes",
            pipes.with_columns(
                cause=pl.lit("all"), min_length_km=10.0, wants_pressure=False, wants_decade=False
            ).to_arrow(),
        )
        prepare(release, confidence=0.95, prior_incidents=1)
        cells = choose(release).pl()
    assert dict(zip(table, 100 * cells["frequency"], strict=True)) == pytest.approx(table)
    assert not cells.select(pl.any_horizontal(*FALLBACKS, pl.col("incidents") == 0).any()).item()


@pytest.mark.parametrize(
    ("arguments", "cell"),
    [
        (("water", "PE", 160), {"frequency": 0.02, "used_per_m_year": 2e-5, "incidents": 71, "note": None}),
        (("water", "pe", 160, "--non-external"), {"frequency": 0.01, "cause": "non_external"}),
        (("water", "steel", 110, "--install-year", 1975), {"frequency": 0.13, "install_period": "1970-1979"}),
        (("gas_distribution", "steel", 110, "--pressure", "0,1", "--release", 1), {"frequency": 0.11, "release": 1}),
        (("gas_distribution", "steel", 110), {"frequency": 0.05, "note": "Fallback: the cell is for all pressures."}),
        (("gas_transmission", "steel", 324, "--source", "egig"), {"diameter_class": "11-17in", "incidents": 26}),
        (("Drinkwater", "staal", "DN100"), {"medium": "water", "material": "steel", "frequency": 0.25, "note": None}),
        (
            ("gasdistributie", "PE100", "4 inch", "--pressure", "100 mbar"),
            {"material": "pe", "pressure_class": "<=0.2"},
        ),
        (("water", "gietijzer", 110), {"material": "grey_cast_iron", "frequency": 0.08, "stand_in": True}),
        (("water", "beton", 110), {"material": "steel", "frequency": 0.25, "stand_in": True}),
        (("rioolpersleiding", "pvc", 160), {"source": "ustore", "frequency": 0.03, "stand_in": True}),
    ],
)
def test_options(published, arguments, cell):
    (found,) = json.loads(lookup(published, *arguments, "--format", "json").stdout)
    assert {name: found[name] for name in cell} == cell


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (("water", "stele", 110), 1, "Did you mean 'steel'?"),
        (("water", "x'; --", 110), 1, "no usable cell"),
        (("steam", "pe", 110), 1, "ustore (water)"),
        (("gas_distribution", "pe", 110, "--pressure", 10), 1, "end at 8 bar"),
        (("water", "pe", "nan"), 2, "--diameter"),
        (("water", "pe", "1,200"), 2, "--diameter"),
        (("water", "pe", "1.200"), 2, "can be 1200 or about 1"),
        (("water", "pe", "wide"), 2, "--diameter"),
        (("gas_distribution", "pe", 110, "--pressure", "0"), 2, "--pressure"),
    ],
)
def test_no_cell(published, arguments, status, said):
    result = lookup(published, *arguments)
    assert (result.exit_code, said in result.output) == (status, True)


def test_it_imports_nothing_heavy(published):
    arguments = ["lookup", "--workspace", published, "--medium", "water", "--material", "pe", "--diameter", "160"]
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "faalkans", *arguments], capture_output=True, text=True, check=True
    )
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "125-200" in run.stdout and "duckdb" in imported
    assert not imported & {"polars", "pydantic", "scipy", "numpy", "pandas", "pyarrow", "dagster"}


@pytest.mark.parametrize(("diameter", "wanted"), [("5", "<90"), ("12000", ">200")])
def test_a_script_may_ask_for_a_size_that_the_register_would_not_take(published, diameter, wanted):
    result = lookup(published, "water", "pe", diameter)
    assert result.exit_code == 0 and wanted in result.output
