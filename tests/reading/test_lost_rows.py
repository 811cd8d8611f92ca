"""Signs in a file that rows are missing from what is read. All data is synthetic."""

import datetime

import pytest
from support.reading import as_xlsx, read, refused

from faalkans.tables.extracts import INCIDENTS, LENGTHS

ROWS = "A1;2020-01-14;pvc;10\nA2;2020-02-14;pe;20\nA3;2020-03-14;pe;30\n"
HEAD = "id;date;material;costs\n"


def contradictions(*arguments, **recipe):
    return [each for each in read(*arguments, **recipe).findings if each.code == "total_contradicts"]


@pytest.mark.parametrize(
    ("rest", "found"),
    [
        ("Totaal;3;;", []),
        ("Totaal;;;60", []),
        ("Totaal;3;;60", []),
        ("Totaal kosten;60;;", []),
        ("Totaal 2020;;;", []),
        ("Totaal pvc;1;;\nTotaal pe;2;;", []),
        (f"Totaal;3;;\n{ROWS}Totaal;3;;\nEindtotaal;6;;", []),
        ("Totaal;5;;", [("hold", "says 5, but the file has 3 rows")]),
        ("Totaal aantal storingen;;1.205;60", [("hold", "says 1,205, but the file has 3 rows")]),
        ("Aantal: 5;;;", [("hold", "says 5,")]),
        ("(5 rows affected);;;", [("hold", "says 5,")]),
        (f"Totaal;4;;\n{ROWS}Totaal;3;;", [("hold", "says 4, but the file has 3 rows")]),
        ("Totaal;2;;", [("warning", "says 2, but the file has 3 rows")]),
    ],
)
def test_a_count_of_incidents_is_held_against_the_rows(tmp_path, rest, found):
    findings = contradictions(tmp_path, f"{HEAD}{ROWS}{rest}\n", INCIDENTS)
    assert [each.severity for each in findings] == [severity for severity, _ in found]
    assert all(said in each.message for each, (_, said) in zip(findings, found, strict=True))


def test_rows_that_a_recipe_drops_are_still_in_the_total(tmp_path):
    assert contradictions(tmp_path, f"{HEAD}{ROWS}Totaal;3;;\n", INCIDENTS, drop={"material": ["pe"]}) == []


@pytest.mark.parametrize(
    ("total", "said"), [("1.800,75", None), ("1801", None), ("900,50", "says 900.5, but the rows add up to 1,800.75")]
)
def test_a_total_length_is_held_against_the_sum(tmp_path, total, said):
    findings = contradictions(tmp_path, f"material;length_km\npe;1.200,50\npvc;600,25\nTotaal;{total}\n", LENGTHS)
    assert [(each.severity, said in each.message) for each in findings] == [("warning", True)] * bool(said)


def test_totals_in_a_workbook(tmp_path):
    (finding,) = contradictions(
        tmp_path, as_xlsx([["material", "length_km"], ["pe", 1.5], ["pvc", 2], ["Som", 7.25]]), LENGTHS
    )
    assert "says 7.25, but the rows add up to 3.5" in finding.message and finding.row == 4


def incidents(count):
    return [[f"A{n}", datetime.date(2020, 1, 14), "pvc" if n % 3 else None, 110] for n in range(count)]


TABLE = [["id", "date", "material", "diameter_mm"], *incidents(5)]


@pytest.mark.parametrize(
    "rest", [incidents(150), incidents(1), [["Vervolg"], *([None, *row] for row in incidents(3)), ["Totaal", 8]]]
)
def test_a_table_that_goes_on_without_headers_is_refused_until_the_sheet_is_named(tmp_path, rest):
    book = as_xlsx(TABLE, rest)
    finding = refused(tmp_path, book, INCIDENTS)
    assert f"'Sheet2' has {len(rest)} row" in finding.message and 'sheet = "Sheet1"' in finding.remedy
    assert read(tmp_path, book, INCIDENTS, sheet="Sheet1").rows_read == 5


def test_other_sheets_are_named_with_their_rows(tmp_path):
    book = as_xlsx([["Export", datetime.date(2021, 1, 20)]], TABLE, [], [["pvc", 3], ["pe", 2]], [list("abcd")] * 3)
    (note,) = read(tmp_path, book, INCIDENTS).findings
    assert "Not read: 'Sheet1' (1 row), 'Sheet4' (2 rows), 'Sheet5' (3 rows)." in note.message


def test_a_renamed_header_comes_with_the_line_to_add(tmp_path):
    text = "date;Soort buis\n2020-01-14;pvc\n"
    remedy = refused(tmp_path, text, INCIDENTS, columns={"material": "Soort"}).remedy
    assert 'under [incidents] in source.toml: columns.material = ["Soort", "Soort buis"]' in remedy
    assert 'columns.length = ["ITS HEADER"]' in refused(tmp_path, "year;x\n2020;1\n", LENGTHS).remedy
