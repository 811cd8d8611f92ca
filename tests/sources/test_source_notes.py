"""What is said of a source, and how loudly. All data is synthetic."""

from support.sources import csv, found, load


def test_like_notes_are_said_once_and_every_filter_has_one():
    def incidents(year, *statuses):
        rows = [f"{year},{status},A" for status in ("ok", *statuses)]
        return csv("Export", "year,status,operator", *rows, "1999,ok,A", f"{year},ok,B")

    result = load(
        'years = [2020, 2022]\n[operators]\nleave_out = ["B"]\n[incidents]\nkeep = { status = ["ok"] }',
        incidents_1=incidents(2020, "void"),
        incidents_2=incidents(2021, "void", "void"),
        incidents_3=incidents(2022, "okay"),
        lengths=csv("year,operator,length_km", "2020,A,1", "2021,A,2", "2022,A,3"),
    )
    (titles,) = found(result, "title_rows")
    assert titles.message.endswith("Likewise in 2 more files.")
    assert [each.message for each in found(result, "filtered")] == [
        "'keep' leaves out 1 row: 'void' (1). Likewise in 1 more file.",
        "'years' leaves out 1 row outside 2020-2022. Likewise in 2 more files.",
        "'[operators]' leaves out 1 row. Likewise in 2 more files.",
        "'keep' leaves out 1 row: 'okay' (1).",
    ]
    assert found(result, "filtered")[1].message.in_language("nl") == (
        "De keuze van de jaren ('years') laat 1 rij buiten 2020-2022 weg. Evenzo in nog 2 bestanden."
    )


def test_lost_materials_warn_and_unknown_causes_do_not():
    rows = ["2020,steel,1960,corrosion", *["2020,steel,1960,"] * 8, "2020,pvc,2021,"]
    result = load(
        incidents=csv("year,material,install_year,cause", *rows),
        lengths=csv("year,material,length_km", "2020,steel,10", "2020,pvc,5"),
    )
    assert [(each.severity, each.message.split(" of the")[0]) for each in found(result, "partly_unknown")] == [
        ("warning", "No material is known for 10.0%"),
        ("note", "No cause is known for 90.0%"),
    ]
    assert found(result, "replacement_pipe")[0].message.endswith("The materials in these rows: 'pvc' (1).")


def test_a_fault_of_many_files_is_given_for_the_worst():
    files = {f"incidents_{n}": csv("year,material", *["2020,Unobtainium"] * n) for n in (1, 2, 9, 4, 5, 3)}
    (warning,) = found(load(lengths=csv("year,length_km", "2020,1"), **files), "unmapped_codes")
    assert warning.file.endswith("incidents_9.csv")
    assert warning.message.endswith("in 5 more files: incidents_5.csv, incidents_4.csv, incidents_3.csv, ....")


def test_many_operators_come_as_one_finding_with_the_worst():
    result = load(
        incidents=csv("year,operator", "2020,Big", *(f"2020,New {n}" for n in range(1, 8) for _ in range(n))),
        lengths=csv("year,operator,length_km", "2020,Big,5", *(f"2020,Idle {n},{n}0" for n in range(1, 8))),
    )
    (stray,), (idle,) = found(result, "without_exposure"), found(result, "length_without_incidents")
    assert stray.message.startswith("28 incidents of 7 operators are left out, for want of length. The most: New 7 (7,")
    assert "with length but no incidents (280 km-years). The most km-years: Idle 7" in idle.message
