"""x and y in a typed register: read where they can be, and never of influence on anything else."""

import pytest

from faalkans.assessment.register.loading import load_register
from faalkans.core import InputFile

HEADER = "id;medium;material;diameter_mm;pressure_bar;dike_type;norm;kind;zone"
ROW = "A;water;pvc;110;2,5;regional;1/100;parallel;inner"


def load(tmp_path, headers="", cells=""):
    path = tmp_path / "crossings.csv"
    path.write_text(f"{HEADER}{headers}\n{ROW}{cells}\n", encoding="utf-8")
    return load_register([InputFile.of(path, "raw_data/crossings/crossings.csv")])


def test_a_typed_row_may_give_its_point(tmp_path):
    result = load(tmp_path, ";X;Y", ";155000,5;463000")
    assert result.tables["crossings"].select("origin", "x", "y").rows() == [("register", 155000.5, 463000)]
    assert result.findings == []


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        (";x;y", ";ja;nee"),
        (";x;y", ";5,38;52,15"),
        (";x;x;y", ";1;2;3"),
        (";x (km);y (km)", ";155;463"),
        (";x;y", ";#N/A;463000"),
        (";x", ";155000"),
        (";x waarde;y waarde", ";1;2"),
    ],
)
def test_whatever_else_stands_under_x_and_y_changes_nothing(tmp_path, headers, cells):
    result = load(tmp_path, headers, cells)
    assert result.tables["crossings"].equals(load(tmp_path).tables["crossings"])
    assert {finding.severity for finding in result.findings} == {"warning"}
