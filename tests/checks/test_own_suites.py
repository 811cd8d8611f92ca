"""A workspace's own suites of Great Expectations. The small tables are synthetic."""

import json
import re
import shutil
from datetime import date

import polars as pl
import pytest
from support import PROJECT, faalkans, write
from support.gate import examined, refreshed

from faalkans.checks.own_suites import run_suite
from faalkans.checks.suite_files import EXPECTATIONS, read_suite
from faalkans.core import InputFile, Refused, Workspace, digests, inputs, of_severity
from faalkans.release.verification import verify

PAGE = (PROJECT / "docs" / "reference" / "own-suites.md").read_text(encoding="utf-8")
FILE = "expectation_suites/margins.json"
ASSESSMENTS = pl.DataFrame(
    {
        "crossing_id": ["A", "B", "C", "D"],
        "name": ["it's @home", "b", None, "d"],
        "verdict": ["fail", "pass", "pass", "incomplete"],
        "margin": [0.5, 20.0, 2.0, None],
        "p_step2": [1.0, 1.0, 3.0, 1.0],
        "provisional": [False, True, False, None],
    }
)


def suite(*expectations, table="assessments"):
    return {"name": "ours", "meta": {"table": table}, "expectations": list(expectations)}


def expect(name, **kwargs):
    return {"type": f"expect_{name}", "kwargs": kwargs}


def margin(**kwargs):
    return expect("column_values_to_be_between", **{"column": "margin", "min_value": 10} | kwargs)


def compare(column, sign, value):
    return {"type": "comparison", "column": {"name": column}, "operator": sign, "parameter": value}


@pytest.fixture
def findings(tmp_path):
    def run(content, table=ASSESSMENTS):
        write(tmp_path, {FILE: content if isinstance(content, str | bytes) else json.dumps(content)})
        try:
            found = run_suite(read_suite(InputFile.of(tmp_path / FILE, FILE)), table)
        except Refused as refused:
            found = list(refused.findings)
        assert all((each.code, each.file) == ("own_suite", FILE) and each.remedy for each in found)
        assert all(each.text.in_language("nl") != each.text for each in found)
        return found

    return run


def test_the_example_of_the_docs_holds_is_accepted_and_is_kept(tmp_path):
    example, shown = (re.search(rf"```{kind}\n(.*?)```", PAGE, re.DOTALL)[1] for kind in ("json", "text"))
    shutil.copytree(PROJECT / "raw_data", tmp_path / "raw_data")
    workspace = Workspace.at(write(tmp_path, {FILE: example, "expectation_suites/README.md": "Ours."}))

    result = faalkans(tmp_path, "check")
    assert result.exit_code == 3 and " ".join(shown.split()) in " ".join(result.output.split())
    assert refreshed(tmp_path).status == "held"
    release = refreshed(tmp_path, "Known").release
    assert refreshed(tmp_path).status == "unchanged"
    assert release.table("input_files").filter(folder="../expectation_suites").height == 2

    write(tmp_path, {FILE: example.replace('"min_value": 5', '"min_value": 4')})
    assert refreshed(tmp_path).status == "published"
    write(tmp_path, {FILE: example.replace('"min_value": 5', '"min_value": 500')})
    (hold,) = of_severity(refreshed(tmp_path).findings, "hold")
    assert hold.message.startswith("Expectation 2")
    write(tmp_path, {FILE: example.replace("min_value", "minimum")})
    assert refreshed(tmp_path, "Known").status == "refused"

    assert (workspace.stored_inputs / digests.of_file(write(tmp_path, {FILE: example}) / FILE)).is_file()
    assert verify(workspace, release).findings == []


def test_the_docs_list_the_expectations_and_great_expectations_has_them():
    from great_expectations.expectations.registry import list_registered_expectation_implementations

    rows = re.findall(r"^\| `(expect_\w+)` \| (.*) \|$", PAGE, re.MULTILINE)
    assert {start + end for start, ends in rows for end in re.findall(r"\w+", ends)} == set(EXPECTATIONS)
    assert set(EXPECTATIONS) <= set(list_registered_expectation_implementations())


def test_only_a_suite_changes_the_digest_and_what_the_sensor_sees(tmp_path):
    workspace = Workspace.at(write(tmp_path, {"raw_data/expectation_suites/a.csv": "a"}))

    def state():
        return inputs.scan(workspace).digest(), inputs.signature(workspace)

    before = state()
    files = [("raw_data/expectation_suites/a.csv", digests.of_file(workspace.raw_data / "expectation_suites/a.csv"))]
    assert before[0] == digests.of_values(files, {})
    workspace.suites.mkdir()
    assert state() == before
    write(tmp_path, {FILE: "{}", "expectation_suites/more/b.json": "{}"})
    assert not set(state()) & set(before)
    assert (
        list(inputs.scan(workspace).folders()) == ["expectation_suites"] and len(inputs.scan(workspace).suites()) == 2
    )


@pytest.mark.parametrize("name", ["rules.json.txt", "readme_rules.json", "old/rules.JSON"])
def test_no_file_among_the_suites_is_passed_over(tmp_path, name):
    write(tmp_path, {"faalkans.toml": "", f"expectation_suites/{name}": "{"})
    assert [each.file for each in of_severity(examined(tmp_path), "error")] == [f"expectation_suites/{name}"]


@pytest.mark.parametrize(
    ("expectation", "found"),
    [
        (margin(), "2 rows fail: A (0.5); C (2.0)."),
        (margin(row_condition=compare("verdict", "==", "pass")), "1 row fails: C (2.0)."),
        (margin(row_condition=compare("verdict", "NOT_IN", ["pass"])), "1 row fails: A (0.5)."),
        (margin(row_condition=compare("name", "==", "it's @home")), "1 row fails: A (0.5)."),
        (margin(row_condition=compare("provisional", "==", True)), None),
        (margin(row_condition={"type": "nullity", "column": {"name": "name"}, "is_null": True}), "fails: C (2.0)."),
        (
            margin(
                row_condition={"type": "and", "conditions": [compare("p_step2", "<", 2), compare("margin", ">", 0)]}
            ),
            "1 row fails: A (0.5).",
        ),
        (margin(mostly=0.3), None),
        (margin(result_format="BOOLEAN_ONLY", catch_exceptions=True) | {"severity": "info"}, "A (0.5); C (2.0)."),
        (expect("column_values_to_not_be_null", column="margin"), "1 row fails: D (empty)."),
        (expect("column_values_to_be_unique", column="verdict"), "B (pass); C (pass)."),
        (expect("column_values_to_match_regex", column="name", regex="^.$"), "A (it's @home)."),
        (
            expect("column_pair_values_a_to_be_greater_than_b", column_A="margin", column_B="p_step2"),
            "A (0.5, 1.0); C (2.0, 3.0)",
        ),
        (expect("compound_columns_to_be_unique", column_list=["verdict", "p_step2"]), None),
        (expect("column_max_to_be_between", column="margin", max_value=5), "It found 20.0."),
        (expect("column_distinct_values_to_be_in_set", column="verdict", value_set=["pass", "fail"]), "incomplete"),
        (expect("table_row_count_to_equal", value=5), "It found 4."),
        (expect("table_columns_to_match_set", column_set=["margin"]), "crossing_id"),
    ],
)
def test_a_failure_holds_and_names_its_rows(findings, expectation, found):
    holds = findings(suite(expectation))
    assert [each.severity for each in holds] == ["hold"] * bool(found), holds
    assert all(part in each.message for each in holds for part in ("'ours'", expectation["type"], found))


def test_dates_are_compared_as_dates(findings):
    years = pl.DataFrame({"source": "s", "operator": "North", "year": [2020, 2021]})
    years = years.with_columns(last_date=pl.Series([date(2020, 12, 30), date(2021, 8, 1)]))
    expectation = expect("column_values_to_be_between", column="last_date", max_value="2020-12-31")
    (hold,) = findings(suite(expectation, table="operator_years"), years)
    assert hold.message.endswith("1 row fails: s, North, 2021 (2021-08-01).")


def test_a_suite_as_great_expectations_saves_it_is_read(findings):
    import great_expectations as gx
    from great_expectations.expectations.row_conditions import Column

    condition = (Column("verdict") == "pass") & (Column("margin") < Column("p_step2"))
    expectation = gx.expectations.ExpectColumnValuesToBeBetween(column="margin", min_value=10, row_condition=condition)
    saved = gx.ExpectationSuite("ours", [expectation], meta={"table": "assessments"}).to_json_dict()
    (hold,) = findings(json.dumps(saved).encode("utf-16"))
    assert hold.message.endswith("1 row fails: C (2.0).")


def test_each_failure_has_its_own_key(findings):
    def key(expectation=None, **changes):
        return findings(suite(expectation or margin()), ASSESSMENTS.with_columns(**changes))[0].key

    others = [
        key(margin(min_value=9)),
        key(margin=pl.col("margin") / 1.1),
        key(margin=pl.col("margin").fill_null(1)),
        key(crossing_id=pl.col("crossing_id").str.to_lowercase()),
        key(expect("column_max_to_be_between", column="margin", max_value=5)),
        key(expect("column_max_to_be_between", column="margin", max_value=5), margin=pl.col("margin") * 2),
    ]
    assert len({key(), *others}) == 7
    assert key() == key(margin=pl.col("margin").replace(20, 30)) == key(margin=pl.col("margin") * (1 + 1e-14))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"name": "ours",\n}', "line 2"),
        ("[]", "at least one expectation"),
        ("[" * 100_000, "at least one expectation"),
        (suite(), "at least one expectation"),
        ('{"name": "a", "name": "b"}', "'name' stands twice"),
        (suite(margin(min_value=float("nan"))), "NaN is not a number"),
        (suite(margin(), table="assesments"), "Did you mean 'assessments'?"),
        (suite(margin(), table="settings"), "no table 'settings'"),
        (suite(margin(column="margn")), "Did you mean 'margin'?"),
        (suite(margin(), "margin"), "Expectation 2: It needs a type"),
        (suite(margin() | {"row_condition": {}}), "Unknown key 'row_condition'"),
        (suite(expect("column_values_to_be_betwen", column="margin")), "Did you mean 'expect_column_values_to_be_bet"),
        (suite(margin(maximum=3)), "cannot run"),
        (suite(margin(min_value=None)), "cannot run"),
        (suite(margin(column="verdict")), "cannot run"),
        (suite(expect("column_values_to_match_regex", column="name", regex="(")), "cannot run"),
        (suite(margin(row_condition=compare("verdict", "==", "passed"))), "Did you mean 'pass'?"),
        (suite(expect("column_values_to_not_be_in_set", column="verdict", value_set=["failed"])), "mean 'fail'?"),
        (suite(expect("column_values_to_not_be_in_set", column="margin", value_set=["2"])), 'have the value "2"'),
        (suite(expect("column_values_to_not_be_in_set", column="crossing_id", value_set=["a"])), "there is 'A'"),
        (suite(margin(row_condition=compare("name", "==", "B"))), "there is 'b'"),
        (suite(margin(row_condition=compare("name", "IN", ["B", "d"]))), "there is 'b'"),
        (suite(margin(row_condition=compare("name", "==", "its @home"))), "there is 'it's @home'"),
        (suite(margin(row_condition=compare("margin", "==", "2"))), "cannot compare"),
        (suite(margin(row_condition=compare("name", "==", "`"))), "cannot compare"),
        (suite(margin(row_condition=compare("name", "==", ["b"]))), "cannot compare"),
        (suite(margin(row_condition=compare("margin.abs()", ">", 1))), "has no column"),
        (suite(margin(row_condition=compare("margin", "+", 1))), "not allowed"),
        (suite(margin(row_condition="margin > 1", condition_parser="pandas")), "would run as code"),
        (suite(margin(row_condition={"type": "or", "conditions": ["margin > 1"]})), "would run as code"),
        (suite(margin(row_condition={"type": "pass_through", "pass_through_filter": "margin > 1"})), "not allowed"),
        (suite(margin(min_value={"$PARAMETER": "1 + 1"})), "$PARAMETER"),
        (suite({"type": "unexpected_rows_expectation", "kwargs": {"unexpected_rows_query": "select 1"}}), "SQL"),
        (suite(expect("column_values_to_match_json_schema", column="name", json_schema={})), "schema"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_suite_that_cannot_be_used_is_refused(findings, content, words):
    (error,) = findings(content)
    assert error.severity == "error" and words in error.text


def test_every_wrong_expectation_is_listed(findings):
    errors = findings(suite(margin(column="x"), margin(), margin(column="y")))
    assert [each.message[:13] for each in errors] == ["Expectation 1", "Expectation 3"]


def test_a_wrong_table_and_every_wrong_column_are_listed_at_once(findings):
    pair = expect("column_pair_values_to_be_equal", column_A="x", column_B="y", row_condition=compare("z", "==", 1))
    errors = findings(suite(pair, table="assesments"))
    assert [re.search("'(.*?)'", each.message)[1] for each in errors] == ["assesments", "x", "y", "z"]


def test_a_condition_that_selects_no_row_gives_a_warning(findings):
    table = ASSESSMENTS.with_columns(name=pl.lit("Main 2023"))
    absent = [
        compare("name", "==", "Main 2024"),
        compare("verdict", "==", "not_applicable"),
        compare("margin", ">", 99),
    ]
    none = expect("table_row_count_to_equal", value=0, row_condition=absent[1])
    found = findings(suite(*(margin(row_condition=each) for each in absent), none), table)
    assert [each.severity for each in found] == ["warning"] * 3 and "selects no row" in found[0].message
