import json

import pytest
from support import faalkans as run

TOTAL = "select frequency from frequencies where source = 'egig' and breakdown = 'total'"


def test_csv_and_json_carry_full_precision_and_nothing_else(published):
    assert run(published, "sql", TOTAL, "--format", "csv").stdout == f"frequency\n{208 / 1_386_000!r}\n"
    assert json.loads(run(published, "sql", TOTAL, "--format", "json").stdout) == [{"frequency": 208 / 1_386_000}]
    assert "1.50e-4" in run(published, "sql", TOTAL).stdout


def test_json_keeps_columns_that_share_a_name(published):
    result = run(published, "sql", "select 1 as a, 2 as a, 3 as a_1", "--format", "json")
    assert json.loads(result.stdout) == [{"a": 1, "a_2": 2, "a_1": 3}]


@pytest.mark.parametrize(
    "query",
    [
        "delete from frequencies",
        "copy frequencies to '{folder}/out.csv'",
        "explain analyze copy frequencies to '{folder}/out.csv'",
        "copy (pivot sources on medium using count(*)) to '{folder}/out.csv'",
        "select 1; select 2",
        "select nonsense from frequencies",
        "",
    ],
)
def test_anything_but_one_query_is_refused(published, tmp_path, query):
    result = run(published, "sql", query.format(folder=tmp_path.as_posix()))
    assert (result.exit_code, result.stdout) == (1, "")
    assert not list(tmp_path.rglob("out.csv"))


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("show tables", "frequencies_by_material"),
        ("describe assessments", "p_additional"),
        ("pivot sources on medium using count(*) group by kind", "fuel_tank"),
        ("select now() as moment, 1.5 as half", "1.5"),
        ("from assessments where false", "crossing_id"),
    ],
)
def test_what_engineers_type(published, query, said):
    result = run(published, "sql", query)
    assert (result.exit_code, said in result.stdout) == (0, True), result.output


def test_text_stays_text(published):
    assert "\\x1b[2J" in run(published, "sql", "select chr(27) || '[2J' as name").stdout
    assert run(published, "sql", "select '=1+1' as a, -1 as b", "--format", "csv").stdout == "a,b\n'=1+1,-1\n"
