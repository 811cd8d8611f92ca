"""Synthetic tables whose rows or columns are not what they seem, each beside an ordinary one that must pass."""

import random

import pytest
from support.reading import as_csv, read, refused
from support.sheets import WORKBOOKS, Formatted, save
from support.sources import found, load, total

from faalkans.tables.extracts import INCIDENTS, LENGTHS

YEARS = (2019, 2020, 2021)
KM = {
    "PVC": (412.3, 415.4, 418.9),
    "PE": (233.7, 238.4, 244.1),
    "AC": (154.6, 152.3, 149.8),
    "Staal": (57.9, 58.3, 58.4),
}
EXPOSURE = 2594.1
HEADER = ["Jaar", "Materiaal", "Lengte (km)"]
YEARLY = [[year, material, km[n]] for n, year in enumerate(YEARS) for material, km in KM.items()]
EVENTS = [[f"{YEARS[n % 3]}-{n % 12 + 1:02}-{n % 27 + 1:02}", list(KM)[n % 4]] for n in range(40)]
PIPE_HEADER = ["Leiding", "Materiaal", "Lengte (m)"]
PIPES = [[f"L{n}", list(KM)[n % 4], 100 + n * n + n % 7] for n in range(40)]
BY_YEAR = '[lengths]\nunits.length = "{}"\n[lengths.spread]\nheader = "{{year}}"'
BY_MATERIAL = (
    '[lengths]\nunits.length = "km"\n[lengths.spread]\nheader = "{material}"\n'
    'material = { PVC = "pvc", PE = "pe", AC = "asbestos_cement", Staal = "steel", Kunststof = "other" }'
)


def stops(result):
    return [each.code for each in result.findings if each.severity in ("hold", "error")]


def source(lengths, toml=""):
    return load(toml, incidents=as_csv([["Datum", "Materiaal"], *EVENTS]), lengths=as_csv(lengths))


@pytest.mark.parametrize("seed", range(12))
def test_a_sum_of_some_materials_is_held_wherever_it_stands_and_the_table_without_it_is_not(tmp_path, seed):
    draw = random.Random(seed)
    materials = ["PVC", "PE", "AC", "Staal", "GG", "Beton"][: draw.randint(4, 6)]
    start = {each: draw.uniform(50, 900) for each in materials}
    rows = [[year, each, round(start[each] + draw.uniform(0, 9), 1)] for year in YEARS for each in materials]
    parts = draw.sample(materials, draw.randint(2, 3))
    sums = [[year, "Groep", round(sum(km for y, m, km in rows if y == year and m in parts), 1)] for year in YEARS]
    assert stops(read(tmp_path, as_csv([HEADER, *rows]), LENGTHS)) == []
    mixed = draw.sample([*rows, *sums], len(rows) + len(sums))
    codes = {"material": {"other": ["Groep"]}} if seed % 2 else None
    result = read(tmp_path, as_csv([HEADER, *mixed]), LENGTHS, codes=codes)
    (hold,) = (each for each in result.findings if each.severity == "hold")
    assert (hold.code, mixed[hold.row - 2][1]) == ("subtotals", "Groep")
    assert all(repr(each) in hold.message for each in parts)


@pytest.mark.parametrize("seed", range(12))
def test_a_label_that_is_spelt_otherwise_once_makes_no_sum(tmp_path, seed):
    draw = random.Random(seed)
    rows = [[year, each, round(draw.uniform(5, 900), 1)] for year in range(2000, 2022) for each in KM]
    draw.choice(rows)[1] += " "
    del rows[draw.randrange(len(rows))]
    assert stops(read(tmp_path, as_csv([HEADER, *rows]), LENGTHS)) == []


def test_a_spread_column_that_sums_two_others_is_held_until_it_is_skipped():
    rows = [
        [year, *(km[n] for km in KM.values()), round(KM["PVC"][n] + KM["PE"][n], 1)] for n, year in enumerate(YEARS)
    ]
    table = [["Jaar", *KM, "Kunststof"], *rows]
    assert "subtotals" in stops(source(table, BY_MATERIAL))
    assert total(source(table, BY_MATERIAL + '\nskip = ["Kunststof"]')) == (40, EXPOSURE)


@pytest.mark.parametrize("label", ["waarvan slagvast", "- of which lined", "w.v. PE100", "PVC, waarvan slagvast"])
def test_an_of_which_row_is_held_until_it_is_dropped(tmp_path, label):
    content = as_csv([HEADER, *YEARLY, [2021, label, 100.2]])
    assert stops(read(tmp_path, content, LENGTHS)) == ["subtotals"]
    assert stops(read(tmp_path, content, LENGTHS, drop={"Materiaal": [label]})) == []


@pytest.mark.parametrize(
    ("usual", "placeholder", "limit"),
    [
        ("2019-03-14", "1970-01-01", "2019-01-01"),
        ("14-03-2019", "01-01-1900", "2019-01-01"),
        ("2019", "1900", 2019),
        ("110", "-999", 50),
    ],
)
@pytest.mark.parametrize(("setting", "side"), [("keep", "at_least"), ("drop", "below")])
def test_a_placeholder_under_a_range_is_refused(tmp_path, usual, placeholder, limit, setting, side):
    rows = [[*row, placeholder if n == 3 else usual] for n, row in enumerate(EVENTS)]
    content = as_csv([["Datum", "Materiaal", "Gemeld"], *rows])
    finding = refused(tmp_path, content, INCIDENTS, **{setting: {"Gemeld": {side: limit}}})
    assert (finding.code, finding.row, finding.column) == ("unreadable_cell", 5, "Gemeld")


def test_a_real_old_date_under_a_range_is_filtered(tmp_path):
    rows = [[*row, "1898-05-14" if n == 3 else "1975-06-02"] for n, row in enumerate(EVENTS)]
    content = as_csv([["Datum", "Materiaal", "Gelegd"], *rows])
    assert read(tmp_path, content, INCIDENTS, keep={"Gelegd": {"above": "1950-01-01"}}).filtered == 1


@pytest.mark.parametrize(
    ("more", "gap", "height", "expected"),
    [
        (["Dag", "Mat"], [None], 20, ["side_by_side"]),
        (["Datum2", "Materiaal2"], [], 20, ["side_by_side"]),
        (["Dag", "Mat"], [], 12, ["side_by_side"]),
        (["Hersteld op", "Nieuwe buis"], [], 20, []),
    ],
)
def test_a_second_table_beside_the_first_is_held(tmp_path, more, gap, height, expected):
    rows = [[*EVENTS[n], *gap, *(EVENTS[20 + n] if n < height else [None, None])] for n in range(20)]
    assert stops(read(tmp_path, as_csv([["Datum", "Materiaal", *gap, *more], *rows]), INCIDENTS)) == expected


def test_a_second_table_of_lengths_is_held(tmp_path):
    rows = [[*left, *right] for left, right in zip(YEARLY[:6], YEARLY[6:], strict=True)]
    assert stops(read(tmp_path, as_csv([[*HEADER, "J", "Soort", "Omvang"], *rows]), LENGTHS)) == ["side_by_side"]


@pytest.mark.parametrize("header", ["Eenheid", ""])
def test_a_column_of_units_that_contradicts_the_header_is_held_however_far_down(tmp_path, header):
    rows = [["PVC", 1 + n / 7, "km"] for n in range(2500)]
    top = ["Materiaal", "Lengte (km)", header]
    assert stops(read(tmp_path, as_csv([top, *rows]), LENGTHS)) == []
    result = read(tmp_path, as_csv([top, *rows, ["PE", 1525.2, "m"]]), LENGTHS)
    assert [(each.code, each.row) for each in result.findings if each.severity == "hold"] == [("unit_column", 2502)]


def test_the_unit_of_another_number_is_left_alone(tmp_path):
    content = as_csv([[*HEADER, "Diepte", "Eenheid"], *([*row, 1.2, "m"] for row in YEARLY)])
    assert stops(read(tmp_path, content, LENGTHS)) == []


@pytest.mark.parametrize("blank", ["", '"', "idem"])
def test_many_rows_that_keep_leaves_out_for_being_empty_are_held_until_drop_names_them(tmp_path, blank):
    rows = [[*row, blank if n % 4 == 1 else "Hoofd"] for n, row in enumerate(EVENTS)]
    content, keep = as_csv([["Datum", "Materiaal", "Soort"], *rows]), {"Soort": ["Hoofd"]}
    assert stops(read(tmp_path, content, INCIDENTS, keep=keep)) == ["left_out_empty"]
    result = read(tmp_path, content, INCIDENTS, keep=keep, drop={"Soort": [blank]})
    assert (stops(result), result.filtered) == ([], 10)


def test_pipes_that_come_twice_are_held_but_equal_segments_with_their_own_ids_are_not():
    split = [row for n, row in enumerate(PIPES) for _ in range(1 + (n % 5 == 0))]
    assert stops(source([PIPE_HEADER, *split], "years = [2019, 2021]")) == ["pipes_twice"]
    renamed = [[f"L{n}", *row[1:]] for n, row in enumerate(split)]
    assert stops(source([PIPE_HEADER, *renamed], "years = [2019, 2021]")) == []
    in_feet = [[round(row[2] / 0.3048), *row[1:]] for row in split]
    assert stops(source([["Voet", *PIPE_HEADER[1:]], *in_feet], "years = [2019, 2021]")) == []


@pytest.mark.parametrize(("counts", "expected"), [([[3, 1, 5], [2, 0, 4]], ["sheet"]), ([[9, 4, 7], [5, 9, 6]], [])])
def test_a_sheet_of_counts_is_held_unless_it_sums_up_the_incidents(tmp_path, counts, expected):
    pivot = [["Materiaal", *YEARS], ["PVC", *counts[0]], ["PE", *counts[1]]]
    content = save("xlsx", [["Datum", "Materiaal"], *EVENTS], pivot)
    assert stops(read(tmp_path, content, INCIDENTS)) == expected
    assert stops(read(tmp_path, content, INCIDENTS, sheet="Blad1")) == []


def test_a_unit_above_spread_columns_must_be_that_of_the_recipe():
    table = [[None, "Lengte (km)", None, None], ["Materiaal", *YEARS], *([name, *km] for name, km in KM.items())]
    assert "unit" in stops(source(table, BY_YEAR.format("mile")))
    assert total(source(table, BY_YEAR.format("km"))) == (40, EXPOSURE)


def test_a_row_of_units_below_spread_columns_is_no_data_and_must_fit_the_recipe():
    def table(last):
        return [["Materiaal", *YEARS], [None, "km", "(km)", last], *([name, *km] for name, km in KM.items())]

    assert total(source(table("km"), BY_YEAR.format("km"))) == (40, EXPOSURE)
    assert "unit" in stops(source(table("m"), BY_YEAR.format("km")))


@pytest.mark.parametrize(("first", "expected"), [("soort", ["header_row"]), ("Beton", [])])
def test_a_year_below_the_header_of_lengths_is_held_unless_its_row_describes_pipes(tmp_path, first, expected):
    content = as_csv([HEADER[1:], [first, 2021], *(row[1:] for row in YEARLY[:4])])
    assert stops(read(tmp_path, content, LENGTHS)) == expected


@pytest.mark.parametrize("format_", WORKBOOKS)
def test_a_merged_length_counts_once_and_is_never_to_be_filled_in(tmp_path, format_):
    rows = [PIPE_HEADER, ["L1", "PVC", 700], ["L1", "PVC", 700], ["L2", "PE", 450], ["L3", "AC", 450]]
    result = read(tmp_path, save(format_, rows, merged=[(1, 2, 2, 2), (3, 2, 4, 2)]), LENGTHS)
    assert result.frame["length_km"].to_list() == [0.7, 0.45, None]
    assert result.problems["row"].to_list() == [5]
    assert "divide the length" in result.problems["remedy"][0]


@pytest.mark.parametrize("format_", WORKBOOKS)
def test_a_number_format_gives_the_unit_of_a_length(tmp_path, format_):
    rows = [
        ["Materiaal", "Lengte"],
        ["PVC", Formatted(700, '0 "m"', "700 m")],
        ["PE", Formatted(450, '0 "m"', "450 m")],
    ]
    assert read(tmp_path, save(format_, rows), LENGTHS).frame["length_km"].to_list() == [0.7, 0.45]
    assert refused(tmp_path, save(format_, [*rows, ["AC", 3]]), LENGTHS).code == "unit"


def test_pipes_that_come_twice_are_also_found_beyond_the_first_rows():
    many = [[f"L{n}", list(KM)[n % 4], 5 + n * 7919 % 3001] for n in range(2500)]
    split = [row for n, row in enumerate(many) for _ in range(1 + (n > 2100 and n % 3 == 0))]
    assert stops(source([PIPE_HEADER, *split], "years = [2019, 2021]")) == ["pipes_twice"]
    assert stops(source([PIPE_HEADER, *many], "years = [2019, 2021]")) == []


def test_the_column_of_one_material_taken_for_the_length_is_reported():
    table = [["Jaar", "PVC (km)", "AC (km)"], *([year, 400, 150] for year in YEARS)]
    (warning,) = found(source(table, 'lengths.columns.length = "AC (km)"'), "one_material_read")
    assert (warning.column, "'PVC (km)'" in warning.message) == ("AC (km)", True)


def test_a_source_without_materials_is_told_that_it_cannot_raise_its_reference():
    totals = [["Jaar", "Lengte (km)"], *([year, 800] for year in YEARS)]
    assert len(found(source(totals, 'reference = "ustore"'), "cannot_raise")) == 1
    assert not found(source([HEADER, *YEARLY], 'reference = "ustore"'), "cannot_raise")
