"""The examples: real extracts against figures computed apart from the product, and synthetic ones by hand."""

import csv
import shutil

import pytest
from support import PROJECT, expected, faalkans, needs_real_data
from support.sources import cells, load_paths, real

from faalkans import connect

EXAMPLES = PROJECT / "examples"
SIZES = {"LT2IN": "<=2in", "2IN_TO_4IN": "2-4in", "4IN_TO_8IN": "4-8in", "8IN_TO_12IN": "8-12in", "GT12IN": ">12in"}


def stops(result):
    return [str(each) for each in result.findings if each.severity in ("error", "hold")]


@needs_real_data
@pytest.mark.parametrize("name", ["kitchener", "phmsa_gas_distribution"])
def test_a_recipe_reproduces_the_expected_figures(name):
    _, result = real(name)
    assert stops(result) == []
    found = cells(result, "total") | cells(result, "material") | cells(result, "material+diameter")
    for row in expected(f"{name}.csv"):
        key = f"{row['material']} {SIZES.get(row.get('size'), '')}".strip()
        cell = found.get(key, {"incidents": 0, "exposure": 0})
        assert cell["incidents"] == int(row["incidents"]), key
        # The expected exposure is rounded to a tenth at most.
        assert cell["exposure"] == pytest.approx(float(row["exposure_km_years"]), rel=1e-3, abs=0.05), key


def rows_of(name, file):
    with (EXAMPLES / name / file).open(encoding="utf-8", newline="") as opened:
        return list(csv.DictReader(opened, delimiter=";"))


def number(text):
    return float(text.replace(",", "."))


def test_the_ustore_rules(tmp_path):
    name = "synthetic_ustore_style"

    def counts(operator, year):
        return operator != "Operator C" and year != "2009" and (operator, year) != ("Operator B", "2010")

    incidents = [
        row
        for row in rows_of(name, "synthetic_storingen.csv")
        if counts(row["Bedrijf"], row["Datum"][-4:]) and row["Onderdeel"] in ("Buis", "Verbinding", "Hulpstuk")
    ]
    lengths = [row for row in rows_of(name, "synthetic_lengten.csv") if counts(row["Bedrijf"], row["Jaar"])]
    result = load_paths((EXAMPLES / name).iterdir(), tmp_path)
    (cell,) = cells(result, "non_external").values()
    assert cell["incidents"] == sum(row["Oorzaak"] != "Derden" for row in incidents)
    assert cell["exposure"] == pytest.approx(sum(number(r["Lengte (km)"]) * number(r["Volledigheid"]) for r in lengths))


def test_the_nestor_rules(tmp_path):
    name = "synthetic_nestor_style"
    wanted = {"Netdeel": "Hoofdleiding", "Gaslekkage": "Ja", "Materiaal": "PVC", "Diameter (mm)": "110"}
    leaks = [row for row in rows_of(name, "synthetic_storingen.csv") if wanted.items() <= row.items()]
    km = sum(number(row["Lengte (km)"]) for row in rows_of(name, "synthetic_lengten.csv") if row["Materiaal"] == "PVC")
    cell = cells(load_paths((EXAMPLES / name).iterdir(), tmp_path), "material+diameter+pressure")["pvc <125 <=0.2"]
    assert cell["incidents"] == sum(not row["Gevonden door"].endswith(" II") for row in leaks)
    assert (cell["exposure"], cell["basis"]) == (pytest.approx(0.72 * km), "apportioned")


def test_examples_publish_no_operator_or_raw_cell_and_feed_no_assessment(workspace):
    for name in ("synthetic_ustore_style", "synthetic_nestor_style"):
        shutil.copytree(EXAMPLES / name, workspace / "raw_data" / name)
    (workspace / "raw_data/synthetic_ustore_style/synthetic_storingen_Operator A.csv").write_text(
        "Nummer;Bedrijf;Datum;Onderdeel;Materiaal;Oorzaak;Naam\nX1;Operator A;20-05-2015;Buis;Geheim;Geheim;Geheim\n",
        encoding="utf-8",
    )
    refresh = faalkans(workspace, "refresh")
    assert refresh.exit_code == 0, refresh.output
    with connect(workspace) as database:
        tables = [name for (name,) in database.execute("show tables").fetchall()]
        assert {"incident_counts", "exposures", "row_accounts"} <= set(tables)
        for table in tables:
            leak = "regexp_matches(t::varchar, 'Operator ?[ABC]\\b|SYN-|Geheim|storingen\\.csv|Hoofdleiding', 'i')"
            assert database.execute(f'select count(*) from "{table}" as t where {leak}').fetchone() == (0,), table
        used = database.execute("select source from assessments where source like 'synthetic%'").fetchall()
        assert used == []
