"""Files that are broken, too large or no table at all. All data is synthetic."""

import contextlib
import csv
import io
import random
import zipfile
from unittest import mock

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.reading import as_csv, as_ods, as_parquet, as_xls, as_xlsx, read, refused

from faalkans.core.findings import Refused
from faalkans.reading import limits
from faalkans.reading.formats import csv_rows
from faalkans.tables.crossings import REGISTER_FILE
from faalkans.tables.extracts import INCIDENTS, LENGTHS

ROWS = [["year", "material", "length_km"], [2020, "pe", 1.5], [2021, "pvc", 2.5]]
HEADER = "year,length_km,remark\n"


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize(
    ("content", "code", "row"),
    [
        (HEADER + '2020,1,"open\n2021,2,b\n2022,3,c\n', "unclosed_quote", 2),
        (HEADER + '2020,1,"\n2021,2,"\n2022,3,c\n', "unclosed_quote", 2),
        (HEADER + '2020,1,a\n2021,"2,b\n2022,3,c\n', "unclosed_quote", 3),
        (HEADER + "2020,1,a\n2021,2", "cut_off", 3),
        (HEADER + '2020,1,a\n2021,2,"half a rem', "cut_off", 3),
        (HEADER + "2020,1,a\n2021,2,5,b\n", "ragged_row", 3),
        (HEADER + "2020,1,a\n2021,2,5,\n", "ragged_row", 3),
        ((HEADER + "2020,1,é\n").encode() + "2021,2,é\n".encode("cp1252"), "encoding", 3),
        (HEADER.encode("utf-16")[:-1], "encoding", 1),
        ((HEADER + "2020,1,a\n").encode() + bytes(100), "unreadable_file", None),
        ("<html><table><tr><td>length_km", "unreadable_file", None),
        ("%PDF-1.7", "unreadable_file", None),
        (zipped({"lengths.pdf": "%PDF-1.7"}), "unreadable_file", None),
        (as_xlsx(ROWS)[:-200], "unreadable_file", None),
        (as_xls(ROWS)[:700], "unreadable_file", None),
        (as_parquet(ROWS)[:-20], "unreadable_file", None),
        ("\n \n", "empty_file", None),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isidentifier() else "",
)
def test_a_damaged_file_is_refused_with_its_cause(tmp_path, content, code, row):
    finding = refused(tmp_path, content, LENGTHS)
    assert (finding.code, finding.row) == (code, row)


def test_stray_quotes_and_remarks_of_several_lines_are_no_damage(tmp_path):
    text = HEADER + '2020,1,6" pipe\n2021,2,"one, two\nthree"\n2022,3, "a, b"\n2023,4,8" pipe\n'
    assert read(tmp_path, text, LENGTHS).frame["length_km"].to_list() == [1, 2, 3, 4]


def test_a_short_row_far_into_a_file_is_reported_and_no_row_is_lost_or_repeated(tmp_path, monkeypatch):
    monkeypatch.setattr(csv_rows, "_BLOCK_BYTES", 256)
    text = HEADER + "".join(f"2020,{n}{'' if n == 150 else ',a'}\n" for n in range(2, 200))
    result = read(tmp_path, text, LENGTHS)
    assert result.frame.select("row", "length_km").rows() == [(n, n) for n in range(2, 200)]
    assert [(each.code, each.row) for each in result.findings] == [("short_rows", 150)]


def openpyxl_formula():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in (["length_km", "completeness"], [1, "=1/2"]):
        book.active.append(row)
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    "save",
    [
        lambda rows: as_xlsx(rows, change=lambda sheet: sheet.write_formula("B2", "=1/0", None, "#DIV/0!")),
        lambda rows: as_xlsx(rows, change=lambda sheet: sheet.write_formula("B2", "=1/2")),
        lambda rows: openpyxl_formula(),
        lambda rows: as_xls(rows, change=lambda sheet: sheet.row(1).set_cell_error(1, "#N/A!")),
        lambda rows: as_ods([rows[0], [1, "=1/2"]]),
    ],
)
def test_an_error_or_a_formula_without_result_is_not_an_empty_cell(tmp_path, save):
    result = read(tmp_path, save([["length_km", "completeness"], [1]]), LENGTHS)
    assert result.problems.select("row", "column", "problem").rows() == [
        (2, "completeness", "This cell holds an error or a formula without a result.")
    ]


def test_a_formula_with_its_result_is_read(tmp_path):
    book = as_xlsx([["length_km"]], change=lambda sheet: sheet.write_formula("A2", "=1/2", None, 0.5))
    assert read(tmp_path, book, LENGTHS).frame["length_km"].to_list() == [0.5]


def test_the_limits(tmp_path, monkeypatch):
    far_cell = as_xlsx(ROWS, change=lambda sheet: sheet.write("XFD1048576", "x"))
    assert "column XFD and row 1048576" in refused(tmp_path, far_cell, LENGTHS).message
    assert "50,000,000 cells" in refused(tmp_path, as_ods(ROWS, repeats=10**9), LENGTHS).message
    assert "5,000 columns" in refused(tmp_path, "length_km" + ",x" * 5000, LENGTHS).message
    assert refused(tmp_path, HEADER + "2020,1,a\n2020,1," + "x" * 1_000_001 + "\n", LENGTHS).row == 3
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    assert "Unpacked" in refused(tmp_path, as_xlsx(ROWS), LENGTHS).message
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    assert "larger than 10 bytes" in refused(tmp_path, as_csv(ROWS), LENGTHS).message


def read_or_refuse(folder, content, table):
    with contextlib.suppress(Refused):
        result = read(folder, content, table)
        assert result.frame.height == result.rows_read
        assert set(result.problems["row"]) <= set(result.frame["row"])
        assert all(map(str, result.problem_findings("error")))


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 3, 10])):
        data[rng.randrange(len(data))] = rng.choice([*b'",;\n09<>', 0xFF, rng.randrange(256)])
    return bytes(data)


@given(st.sampled_from([b"", b"PK\x03\x04", b"PAR1", b"\xff\xfe", HEADER.encode()]), st.binary(max_size=200))
def test_arbitrary_bytes_never_give_a_traceback(tmp_path_factory, start, rest):
    read_or_refuse(tmp_path_factory.getbasetemp(), start + rest, LENGTHS)


@settings(max_examples=12)
@given(st.sampled_from([INCIDENTS, REGISTER_FILE]), st.lists(st.text('019.,-/: e%"²٣DNjan') | st.text(), max_size=8))
def test_arbitrary_cells_never_give_a_traceback(tmp_path_factory, table, cells):
    rows = [table.names, *([cell] * len(table.names) for cell in cells)]
    read_or_refuse(tmp_path_factory.getbasetemp(), as_csv(rows).encode(errors="replace"), table)


@pytest.mark.parametrize(("save", "rounds"), [(as_csv, 40), (as_parquet, 40), (as_xlsx, 30), (as_ods, 20), (as_xls, 8)])
def test_files_with_changed_bytes_never_give_a_traceback(tmp_path, save, rounds):
    rng, clean = random.Random(3), save(ROWS)
    for _ in range(rounds):
        if save in (as_xlsx, as_ods):
            parts = parts_of(clean)
            name = "content.xml" if save is as_ods else "xl/worksheets/sheet1.xml"
            content = zipped(parts | {name: mutated(parts[name], rng)})
        else:
            content = mutated(clean.encode() if save is as_csv else clean, rng)
        read_or_refuse(tmp_path, content, LENGTHS)


CELL = st.sampled_from(["", "a", " b ", "x^", "\ufeffc", "#", "é", '4"', '"d"', '"e,f"', ' "g, ""h"', '"i\nj"k'])


@settings(max_examples=200)
@given(
    rows=st.lists(
        st.tuples(st.lists(CELL, min_size=1, max_size=4), st.sampled_from(["\n", "\r\n", "\r"])), max_size=12
    ),
    block=st.sampled_from([45, 1000]),
    ends_in_break=st.booleans(),
)
def test_rows_of_any_width_are_split_as_the_csv_module_does(rows, block, ends_in_break):
    text = "".join(",".join(cells) + end for cells, end in [(["a", "b", "c"], "\n"), *rows])
    text = text if ends_in_break else text.rstrip("\r\n")
    wanted = list(csv.reader(io.StringIO(text, newline=""), skipinitialspace=True))
    with mock.patch.object(csv_rows, "_BLOCK_BYTES", block):
        found = [row for parts in csv_rows.blocks(text.encode(), ",", 3, [1]) for row in csv_rows.in_order(parts)]
    assert [(number, [cell.lstrip(" ") for cell in cells]) for number, cells in found] == [
        (number, cells or ["", "", ""]) for number, cells in enumerate(wanted, 1)
    ]
    assert csv_rows.first_rows(text.encode(), ",", 5) == [cells or [""] for cells in wanted[:5]]


def test_a_quotation_mark_that_stays_open_for_whole_blocks_is_refused_at_its_row(tmp_path, monkeypatch):
    monkeypatch.setattr(csv_rows, "_BLOCK_BYTES", 2**15)
    finding = refused(tmp_path, HEADER + "2020,1,a\n" * 5000 + '2020,1,"b\n' + "2020,1,a\n" * 20_000, LENGTHS)
    assert (finding.code, finding.row) == ("too_large", 5002)


@pytest.mark.parametrize("rows_before", [0, 1, 2, 3, 4, 5, 6, 7])
@pytest.mark.parametrize("end", ["", "\n", "\n2020,1,a\n"])
def test_a_cell_just_over_the_limit_is_refused_wherever_it_lies(tmp_path, monkeypatch, rows_before, end):
    monkeypatch.setattr(limits, "CELL_BYTES", 100)
    start = HEADER + "2020,1,a\n" * rows_before + "2020,1,"
    assert read(tmp_path, start + "x" * 100 + end, LENGTHS).frame.height > rows_before
    with pytest.raises(Refused, match=f"row {rows_before + 2}: A cell is longer"):
        read(tmp_path, start + "x" * 101 + end, LENGTHS)


def test_a_stray_cell_far_from_the_table_of_an_xls_file_is_refused(tmp_path):
    content = as_xls([["id", "year"], [1, 2020]], change=lambda sheet: sheet.write(65535, 255, "x"))
    assert "column 256 and row 65536" in refused(tmp_path, content, INCIDENTS).message
