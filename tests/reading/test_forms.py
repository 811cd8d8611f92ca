"""Each input table, saved in each usual form, gives the values that were put in. All data is synthetic."""

import csv
import math
from datetime import date

import pytest
from support.reading import as_csv, as_ods, as_parquet, as_xls, as_xlsx, read

from faalkans.tables.crossings import PATHS_FILE, REGISTER_FILE
from faalkans.tables.extracts import DIAMETER_SHARES, INCIDENTS, LENGTHS
from faalkans.tables.summaries import SUMMARY
from faalkans.tables.tanks import TANK_INPUT

SAMPLES = {
    INCIDENTS: [
        ["id", "date", "operator", "material", "diameter_mm", "pressure_bar", "install_year", "cause"],
        [1001, date(2019, 3, 4), "Fryslân", "steel", 150, 2.5, 1975, "corrosion"],
        [1002, date(2020, 11, 23), "Total", "pvc", 1200, 0.125, None, "external_interference"],
        [1003, date(2020, 12, 31), "Noord, Zuid; Oost", "pe", 63, 3.645, 2004, None],
    ],
    LENGTHS: [
        ["operator", "year", "material", "length_km", "completeness"],
        ["Fryslân", 2019, "steel", 1250.5, 1.0],
        ["Noord", 2020, "pvc", 3.645, 0.95],
        ["Total", 2020, "pe", 12000.0, None],
    ],
    DIAMETER_SHARES: [["material", "diameter_class", "share"], ["pvc", "<125", 0.75], ["pvc", "125-200", 0.25]],
    SUMMARY: [
        ["material", "cause", "incidents", "exposure", "frequency"],
        ["pvc", "non_external", 1200, 60000.0, 0.02],
        ["all", "all", 12345, 1400.5, 1e-12],
    ],
    REGISTER_FILE: [
        ["id", "medium", "material", "diameter_mm", "dike_type", "norm", "head_m", "p_anchor", "digging_ban"],
        ["K-1", "water", "pe", 160, "regional", 0.001, 3.645, 1e-8, True],
        ["Total 2", "gas_transmission", "steel", 1219, "primary", 0.0001, 0.97, None, False],
    ],
    PATHS_FILE: [
        ["crossing_id", "zone", "leak", "mechanism", "p_dike_damaged"],
        ["K-1", "outer", "crater", "piping", 0.005],
        ["K-1", "central", "gaping", "overflow", 1.0],
    ],
    TANK_INPUT: [
        ["id", "wall", "product", "soil_resistivity_ohm_m", "deliveries_per_year", "overfill_protection"],
        ["T1", "single", "petrol", 60.5, 52, False],
        ["T2", "double", "diesel", 1200.0, 12, True],
    ],
}


def spelt(rows, number=str, day=date.isoformat, flag=("no", "yes"), word=str):
    def cell(header, value):
        if isinstance(value, bool):
            return flag[value]
        if isinstance(value, date):
            return day(value)
        if isinstance(value, str):
            return value if header in ("id", "crossing_id", "operator", "mechanism") else word(value)
        return value if value is None or header in ("id", "norm") else number(value)

    return [rows[0], *([cell(*pair) for pair in zip(rows[0], row, strict=True)] for row in rows[1:])]


def dutch_number(value):
    return (f"{value:,}" if value > 1e-4 else f"{value:.2E}").translate(str.maketrans(",.", ".,"))


def with_total(rows, label="Totaal"):
    sums = [sum(filter(None, cells)) if isinstance(cells[0], float) else None for _, *cells in zip(*rows, strict=True)]
    return [*rows, [], [label, *sums[1:]]]


def with_title(rows):
    return [["Overzicht 2024"], ["Bedrijf", "Noord"], [], *rows]


FORMS = {
    "csv": lambda rows: as_csv(rows),
    "bom and crlf": lambda rows: as_csv(rows, lineterminator="\r\n").encode("utf-8-sig"),
    "old mac line ends": lambda rows: as_csv(rows, lineterminator="\r"),
    "no final line end": lambda rows: as_csv(rows).rstrip("\n"),
    "utf-16 tabs": lambda rows: as_csv(rows, "\t").encode("utf-16"),
    "utf-16 without mark": lambda rows: as_csv(rows, "\t").encode("utf-16-be"),
    "cp1252 bars": lambda rows: as_csv(rows, "|").encode("cp1252"),
    "sep line": lambda rows: "sep=;\n" + as_csv(rows, ";"),
    "all quoted": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL),
    "separator ends each row": lambda rows: as_csv([rows[0], *([*row, ""] for row in rows[1:])]),
    "dutch excel": lambda rows: as_csv(spelt(rows, dutch_number, lambda day: f"{day:%d-%m-%Y}", ("NEE", "JA")), ";"),
    "american": lambda rows: as_csv(spelt(rows, "{:,}".format, lambda day: f"{day:%m/%d/%Y} 3:05 PM", "NY")),
    "exponents": lambda rows: as_csv(spelt(rows, lambda n: f"{n:.4E}" if isinstance(n, float) else n)),
    "serial dates": lambda rows: as_csv(spelt(rows, day=lambda day: (day - date(1899, 12, 30)).days + 0.5)),
    "case and spaces": lambda rows: as_csv(
        [
            [f" {header.upper()}\u00a0" for header in rows[0]],
            *spelt(rows, " {} ".format, word=lambda w: f" {w.title()} ")[1:],
        ]
    ),
    "titles": lambda rows: as_csv(with_title(rows), ";"),
    "empty rows": lambda rows: as_csv([*rows[:2], [], [" "] * len(rows[0]), *rows[2:], [], []]),
    "header repeated": lambda rows: as_csv([*rows[:2], rows[0], *rows[2:]]),
    "totals": lambda rows: as_csv(with_total(rows)),
    "english totals and a remark": lambda rows: as_csv([*with_total(rows, "Total"), ["Source: GIS"]]),
    "xlsx": as_xlsx,
    "xlsx from 1904": lambda rows: as_xlsx(rows, date_1904=True),
    "xlsx of text": lambda rows: as_xlsx(spelt(rows, dutch_number, lambda day: f"{day:%d-%m-%Y}")),
    "later sheet": lambda rows: as_xlsx([["Toelichting"], ["Zie blad 3"]], [], with_title(with_total(rows))),
    "xls": as_xls,
    "ods": lambda rows: as_ods(spelt(rows, number=lambda n: n, day=lambda day: day)),
    "parquet": as_parquet,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_table_reads_alike_in_this_form(tmp_path, form):
    for table, rows in SAMPLES.items():
        # Every form is called .csv: the content decides.
        result = read(tmp_path, FORMS[form](rows), table)
        expected = [
            tuple(str(cell) if header == "id" else cell for header, cell in zip(rows[0], row, strict=True))
            for row in rows[1:]
        ]
        assert result.frame.select(rows[0]).rows() == expected, table.name
        assert result.problems.is_empty(), table.name
        assert result.rows_read == len(expected)
        assert {finding.severity for finding in result.findings} <= {"note"}


@pytest.mark.parametrize("save", [as_csv, as_xlsx, as_xls, as_ods])
def test_rows_are_numbered_as_a_spreadsheet_numbers_them(tmp_path, save):
    rows = [[None], [None, "Overzicht"], [None, "length_km", "note"], [None, 1, "two\nlines"], [None], [None, "x", ""]]
    result = read(tmp_path, save([row + [None] * (3 - len(row)) for row in rows]), LENGTHS)
    assert result.frame["row"].to_list() == [4, 6]
    assert [(each.row, each.column, each.value) for each in result.problem_findings("error")] == [(6, "length_km", "x")]


def test_a_dutch_register(tmp_path):
    text = (
        "Kenmerk;Medium;Materiaal;Diameter (inch);Wanddikte in mm;Dijktype;Norm;Soort;Zone;"
        "Graafverbod;SF binnen verweekt\n"
        "7.0;Gastransport;Staal;12;7,1;Regionale kering;1:1.000;Parallel;Binnendijks;ja;n.v.t.\n"
    )
    row = read(tmp_path, text, REGISTER_FILE).frame.row(0, named=True)
    assert {name: value for name, value in row.items() if value is not None} == {
        "row": 2, "id": "7", "medium": "gas_transmission", "material": "steel", "diameter_mm": 304.8, "wall_mm": 7.1,
        "dike_type": "regional", "norm": 0.001, "kind": "parallel", "zone": "inner", "digging_ban": True,
        "sf_inner_liquefied": math.inf,
    }  # fmt: skip
