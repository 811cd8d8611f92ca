"""Draw other forms of each kind of misreading. Each is read right, or stops the refresh. All data is synthetic."""

import random
from itertools import product

import pytest
from support.reading import read
from support.sheets import FORMATS, WORKBOOKS, Formatted, save

from faalkans import reading
from faalkans.core import Refused
from faalkans.tables.crossings import REGISTER_FILE
from faalkans.tables.extracts import INCIDENTS, LENGTHS

MATERIALS = ("pvc", "staal", "pe", "beton")


def draws(count):
    return map(random.Random, range(count))


def shuffled(draw, rows):
    order = draw.sample(range(len(rows[0])), len(rows[0]))
    return [[row[place] for place in order] for row in rows]


def incidents(draw, count=12, start=1000):
    def day():
        return f"{draw.choice((2021, 2022))}-{draw.randint(1, 12):02}-{draw.randint(2, 28):02}"

    rows = [[f"S{start + n}", day(), draw.choice(MATERIALS), draw.choice((110, 160))] for n in range(count)]
    return [["Storingsnummer", "Datum", "Materiaal", "Diameter (mm)"], *rows]


def lengths(draw):
    kinds = product((2021, 2022), MATERIALS[: draw.randint(2, 4)], (110, 160, 315)[: draw.randint(2, 3)])
    digits = draw.choice((0, 1, 2))
    rows = [[*kind, round(draw.uniform(20, 900), digits)] for kind in kinds]
    return [["Jaar", "Materiaal", "Diameter (mm)", "Lengte (km)"], *rows]


def register(draw, count=6, start=0):
    header = ["id", "medium", "material", "diameter_mm", "dike_type", "norm", "sf_inner", "sf_outer", "head_m"]
    rows = [
        [f"K{start + n}", "water", draw.choice(MATERIALS), draw.choice((110, 160)), "regional", "1/300", 1.25, 1.5, 2.5]
        for n in range(count)
    ]
    return [header, *rows]


TABLES = ((INCIDENTS, incidents), (LENGTHS, lengths), (REGISTER_FILE, register))


def stops(folder, content, table, **recipe):
    """The codes of what would stop a refresh."""
    try:
        result = read(folder, content, table, **recipe)
    except Refused as refused:
        return [each.code for each in refused.findings]
    counts = ["counts"] if table is INCIDENTS and reading.count_headers(result) else []
    return [*counts, *(each.code for each in result.findings if each.severity == "hold")]


def test_a_number_is_read_as_its_format_shows_it(tmp_path):
    for draw in draws(16):
        table, make, name = draw.choice(((LENGTHS, lengths, "completeness"), (REGISTER_FILE, register, "p_overflow")))
        header, *rows = make(draw)
        percents = [draw.choice((0.5, 7, 20, 100)) for _ in rows]
        for row, percent in zip(rows, percents, strict=True):
            real = Formatted(percent / 100, draw.choice(("0.0%", "0.00%", "#,##0.0%")), f"{percent}%")
            row.append(draw.choice((real, Formatted(percent, '0.0"%"', f"{percent}%"), f"{percent}%")))
            if draw.random() < 0.5:
                place = 3 if table is REGISTER_FILE else 2
                row[place] = Formatted(row[place] / 10, '0 "cm"', f"{row[place] // 10} cm")
        label, recipe = draw.choice(((f"{name} (%)", {}), (name, {}), (name, {"units": {name: "%"}})))
        content = save(draw.choice(FORMATS), [["Titel"], [], *shuffled(draw, [[*header, label], *rows])])
        frame = read(tmp_path, content, table, **recipe).frame
        assert frame[name].to_list() == pytest.approx([each / 100 for each in percents])
        assert set(frame["diameter_mm"]) <= {110, 160, 315}


@pytest.mark.parametrize("format_", WORKBOOKS)
def test_a_merged_value_holds_for_all_its_cells_but_an_amount_counts_once(tmp_path, format_):
    for draw in draws(4):
        rows = register(draw)
        top, left = draw.randint(1, 4), draw.randint(6, 7)
        bottom, right = draw.randint(top, 6), draw.randint(left + 1, 8)
        rows[top][left] = 0.75
        content = save(format_, [*rows, ["Bron: GIS", *[None] * 8]], merged=[(top, left, bottom, right), (7, 0, 7, 8)])
        frame = read(tmp_path, content, REGISTER_FILE).frame
        assert frame.height == 6
        assert set(frame[top - 1 : bottom].select(rows[0][left : right + 1]).to_numpy().flat) == {0.75}
    rows = [["Jaar", "Lengte (km)", "Volledigheid"], [2021, 40, 0.5], [2021, 40, 0.5], [2022, 7, 1]]
    frame = read(tmp_path, save(format_, rows, merged=[(1, n, 2, n) for n in range(3)]), LENGTHS).frame
    assert frame.select("year", "length_km", "completeness").rows() == [
        (2021, 40, 0.5),
        (2022, 7, 1),
    ]


def test_a_second_header_is_skipped_if_it_is_the_same_and_else_refused(tmp_path):
    for draw in draws(20):
        table, make = draw.choice(TABLES)
        first, second, format_ = make(draw), make(draw), draw.choice(FORMATS)
        gap = [[None] * len(first[0])] * draw.randint(0, 2)
        same = [[header.upper() for header in second[0]], *second[1:]]
        assert read(tmp_path, save(format_, [*first, *gap, *same]), table).rows_read == len(first) + len(second) - 2
        if (other := shuffled(draw, second))[0] != first[0]:
            if draw.random() < 0.3:
                other[0] = [f"Spalte {letter}" for letter in "ABCDEFGHI"[: len(other[0])]]
            assert stops(tmp_path, save(format_, [*first, *gap, *other]), table) == ["header_row"]


def test_a_header_of_two_rows_is_joined_or_refused(tmp_path):
    for draw in draws(12):
        labels = draw.choice(([2021, 2022], ["PVC", "Staal", "PE"], [110, 160], ["Nord", "Süd"], [2023]))
        top = [draw.choice(("Materiaal", "Bedrijf")), "Lengte (km)", *[None] * (len(labels) - 1)]
        rows = [top, [None, *labels], *([name, *(draw.randint(5, 900) for _ in labels)] for name in MATERIALS)]
        merged = [(0, 0, 1, 0), (0, 1, 0, len(labels))][: draw.randint(0, 1 + (len(labels) > 1))]
        content = save(draw.choice(FORMATS), rows, merged=merged)
        assert stops(tmp_path, content, LENGTHS) in (["header_row"], ["missing_column"])
    for format_ in FORMATS:
        units = [["Jaar", "Maat", "Lengte"], [None, "[inch]", "m"], [2021, 10, 500]]
        frame = read(tmp_path, save(format_, units), LENGTHS, columns={"diameter": "Maat"}).frame
        assert frame.select("diameter_mm", "length_km").rows() == [(254, 0.5)]
        header, *rows = register(random.Random(0))
        upper, lower = ["Leiding", *[None] * 7, "head_m"], [*header[:8], None]
        frame = read(tmp_path, save(format_, [upper, lower, *rows], merged=[(0, 8, 1, 8)]), REGISTER_FILE).frame
        assert frame["head_m"].to_list() == [2.5] * 6


def test_another_sheet_of_data_is_refused_and_other_sheets_are_not(tmp_path):
    legend = [["Kolom", "Betekenis"], ["Datum", "dag van de melding"], ["Materiaal", "zie de lijst"]]
    versions = [["Versie", "Gewijzigd", "Door"], [1, "2023-01-05", "GIS"], [2, "2023-02-11", "Beheer"]]
    codes = [["Code", "Soort"], *([n + 1, name] for n, name in enumerate(MATERIALS))]
    for draw in draws(18):
        table, make = draw.choice(TABLES)
        own, other, format_ = make(draw), make(draw), draw.choice(WORKBOOKS)
        other[0] = [f"Champ {n}" for n in range(len(other[0]))]
        other = shuffled(draw, other)[draw.randint(0, 1) :]
        assert stops(tmp_path, save(format_, *draw.sample([own, other], 2)), table) == ["sheet"]
        beside = {INCIDENTS: [["Periode", "Soort", "Km"], *([*row[:2], row[3]] for row in lengths(draw)[1:])]}
        assert (
            stops(tmp_path, save(format_, legend, own, versions, codes, beside.get(table, incidents(draw))), table)
            == []
        )


def test_counts_are_not_taken_for_incidents(tmp_path):
    for draw in draws(16):
        header = draw.choice(("Totaal", "Lekken 2021", "Count of ID", "Anzahl", "Nombre de fuites", "Freq", ""))
        when = draw.choice((("Jaar", 2020, 2021, 2022), ("Datum", "2021-01-01", "2021-02-01", "2021-03-01")))
        by = draw.choice((("Materiaal", *MATERIALS), ("Regio", "Noord", "Zuid")))
        rows = [[when[0], by[0], header], *([*keys, draw.randint(1, 60)] for keys in product(when[1:], by[1:]))]
        assert stops(tmp_path, save(draw.choice(FORMATS), shuffled(draw, rows)), INCIDENTS) == ["counts"]


def test_lists_of_incidents_with_other_numbers_are_not_taken_for_counts(tmp_path):
    for draw in draws(20):
        header, *rows = incidents(draw, draw.choice((15, 60)))
        name, low, high = draw.choice((("Huisnummer", 1, 200), ("Prioriteit", 1, 4), ("Kosten", 100, 9000)))
        rows = [[*header, name], *([*row, draw.randint(low, high)] for row in rows)]
        if draw.random() < 0.5:
            rows = [["Jaar" if row is rows[0] else row[1][:4], *row[2:], row[0]] for row in rows]
            width = draw.randint(4, 5)
            rows = [row[:width] for row in rows]
        elif draw.random() < 0.5:
            rows = [row[1:] for row in rows]
        assert stops(tmp_path, save("csv", rows), INCIDENTS) == []


def with_subtotals(draw, header, rows):
    """Add the sum of each year, or of each year and material, under some label or none."""
    depth, label = draw.randint(1, 2), draw.choice(("Gesamt", "Sous-total", "Alle", "Σ", "t.o.t.", "samen", None))
    place = draw.choice(("above", "below", "end"))
    result, sums = [], []
    for keys in dict.fromkeys(tuple(row[:depth]) for row in rows):
        own = [row for row in rows if tuple(row[:depth]) == keys]
        sums.append([*keys, label, *[None] * (2 - depth), round(sum(row[3] for row in own), 2)])
        result += sums[-1:] * (place == "above") + own + sums[-1:] * (place == "below")
    return [header, *result, *(sums if place == "end" else ())]


def test_subtotals_are_not_taken_for_pipe_whatever_their_label(tmp_path):
    for draw in draws(20):
        header, *rows = lengths(draw)
        assert stops(tmp_path, save("csv", [header, *rows]), LENGTHS) == []
        content = save(draw.choice(FORMATS), shuffled(draw, with_subtotals(draw, header, rows)))
        assert stops(tmp_path, content, LENGTHS) in (["subtotals"], ["totals_row"])


def test_a_placeholder_is_an_unreadable_date(tmp_path):
    placeholders = ("1-1-1900", "30-12-1899", "1970-01-01", "1753-01-01", "01/01/1901", "2099-12-31", "1980-01-01", 1)
    for draw in draws(16):
        rows, bad = incidents(draw), sorted(draw.sample(range(1, 13), 3))
        for number in bad:
            rows[number][1] = draw.choice(placeholders)
        result = read(tmp_path, save(draw.choice(FORMATS), rows), INCIDENTS)
        assert result.problems["row"].to_list() == [number + 1 for number in bad]
        assert set(result.frame["date"].drop_nulls().dt.year()) <= {2021, 2022}


def test_round_dates_far_from_the_others_make_one_finding(tmp_path):
    (draw,) = draws(1)
    rows = incidents(draw)
    for number in range(1, 8):
        rows[number][1] = f"{1984 + number}-01-01"
    result = read(tmp_path, save(draw.choice(FORMATS), rows), INCIDENTS)
    (finding,) = result.problem_findings("warning")
    assert (finding.row, result.problems.height) == (2, 7)
    assert "probably stands for 'no date'" in finding.message and "one of 7 such dates" in finding.message


def test_a_filter_does_not_decide_on_an_error_cell(tmp_path):
    for draw in draws(12):
        table, make = draw.choice(TABLES)
        header, *rows = make(draw)
        rows = [[*header, "Soort"], *([*row, 600] for row in rows)]
        draw.choice(rows[1:])[-1] = draw.choice(("#N/A", "#N/B", "#WAARDE!", "#VERW!", "#NV", "#NAME?", "Err:502"))
        keep = {"Soort": draw.choice(([600], {"above": 500}))}
        assert stops(tmp_path, save(draw.choice(FORMATS), rows), table, keep=keep) == ["unreadable_cell"]


def test_a_year_steps_in_for_unreadable_dates_only_where_it_is_theirs(tmp_path):
    for draw in draws(8):
        header, *rows = incidents(draw)
        lag, unreadable = draw.randint(0, 1), draw.choice(("week 12", "gisteren", "#VALUE!", "31-02", "1-1-1900"))
        rows = [[*row, int(row[1][:4]) + lag] for row in rows]
        for row in draw.sample(rows, 4):
            row[1] = unreadable
        result = read(tmp_path, save(draw.choice(FORMATS), [[*header, "Jaar"], *rows]), INCIDENTS)
        severities = [each.severity for each in result.findings if each.code == "year_steps_in"]
        assert severities == ["hold" if lag else "warning"]


@pytest.mark.parametrize(
    ("table", "lines", "expected"),
    [
        (LENGTHS, "Materiaal;Lengte (km);|soort;2021;2022|pvc;100;50|pe;100;50", ["header_row"]),
        (LENGTHS, "Materiaal;Lengte (km)|pvc;5|Materiaal;Lengte (m)|pe;5000", ["header_row"]),
        (LENGTHS, "Materiaal;DN;Lengte (km)|pvc;110;100,5|pvc;Somme;100,5|pe;110;31,2|pe;Somme;31,2", ["subtotals"]),
        (LENGTHS, "Bedrijf;Jaar;length_km|A;2021;125|B;2021;82|NL;2021;207|A;2022;9|B;2022;8|NL;2022;17",
         ["subtotals"]),
        (LENGTHS, "Jaar;Materiaal;Lengte (km)|2021;pvc;100|2021;staal;50|2021;pe;50", []),
        (LENGTHS, "Materiaal;DN;Lengte (km);|pvc;divers;nog meten;let op|pe;110;2021;|pe;#REF!;#VALUE!;", []),
        (INCIDENTS, "Datum;Materiaal;Oorzaak|2021-3-4;pe;roest|Dag;Reden;Soort|2021-3-4;roest;pe", ["header_row"]),
        (INCIDENTS, "Datum;Totaal|2021-03-04;1|2021-03-09;3|2021-04-04;1|2021-05-14;2|2021-06-14;4", ["counts"]),
    ],
)  # fmt: skip
def test_small_files_stop_only_where_they_would_be_misread(tmp_path, table, lines, expected):
    assert stops(tmp_path, lines.replace("|", "\n") + "\n", table) == expected
