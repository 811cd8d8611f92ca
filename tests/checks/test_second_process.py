"""The process that imports Great Expectations. A program gets one at most, so each test runs a program of its own."""

import json
import subprocess
import sys
import textwrap

import polars as pl
import psutil
import pytest

from faalkans.checks import suites

START = """
import json, sys
import polars as pl
import psutil
from faalkans.checks import suites
from faalkans.checks.expectations import Check, judge
from faalkans.settings.gate import Gate

def failing():
    values = pl.DataFrame({"drop": [0.1, None, float("inf"), *[5.0] * 30_000, -float("inf")]}).with_row_index()
    cases = values.with_columns(crossing_id=pl.lit("A"), source=pl.lit("egig"))
    return judge([Check("pass_by_frequency_drop", cases, lambda cases: cases["index"].to_list())], Gate())

def children():
    return [each.pid for each in psutil.Process().children(recursive=True)]

def say(*values):
    print(json.dumps(values), flush=True)
"""
OVER_THE_LIMIT = list(range(2, 30_003))


def program(text):
    return [sys.executable, "-c", START + textwrap.dedent(text)]


def run(text):
    result = subprocess.run(program(text), capture_output=True, text=True, timeout=300)
    assert (result.returncode, result.stderr) == (0, "")
    return json.loads(result.stdout)


def test_it_judges_in_silence_and_ends_with_its_block():
    first, second, imported, left = run("""
        with suites.second_process():
            answers = failing(), failing()
        with suites.second_process():
            say(*answers, "great_expectations" in sys.modules, children())
    """)
    assert first == second == OVER_THE_LIMIT
    assert (imported, left) == (False, [])


@pytest.mark.parametrize(
    ("before", "meanwhile"),
    [
        ("sys.executable += '-missing'", "pass"),
        ("pass", "psutil.Process(children()[0]).kill()"),
    ],
    ids=["cannot start", "dies"],
)
def test_without_it_the_checks_are_still_judged(before, meanwhile):
    assert run(f"""
        {before}
        with suites.second_process():
            {meanwhile}
            say(failing(), "great_expectations" in sys.modules)
    """) == [OVER_THE_LIMIT, True]


def test_it_ends_when_its_parent_is_killed():
    waiting = program("""
        with suites.second_process():
            say(*children())
            sys.stdin.read()
    """)
    with subprocess.Popen(waiting, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        children = [psutil.Process(pid) for pid in json.loads(parent.stdout.readline())]
        parent.kill()
    assert children
    assert all(map(has_ended_within_a_minute, children))


def has_ended_within_a_minute(process):
    """In a container there may be nobody to collect an orphan, which then stays as a zombie."""
    for _ in range(600):
        try:
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
            process.wait(0.1)
        except psutil.NoSuchProcess:
            return True
        except psutil.TimeoutExpired:
            continue
    return False


def test_it_answers_in_order_and_outlives_an_expectation_that_cannot_run():
    assert run("""
        def start(column, most):
            expectation = {"type": "expect_column_max_to_be_between", "kwargs": {"column": column, "max_value": most}}
            return suites.start(pl.DataFrame({"x": [5]}), {"name": "test", "expectations": [expectation]})

        with suites.second_process():
            low, broken, high = start("x", 4), start("absent", 4), start("x", 6)
            try:
                broken()
            except suites.CannotRun:
                say(high()["success"], low()["success"], "great_expectations" in sys.modules)
    """) == [True, False, False]


@pytest.mark.parametrize("kwargs", [{"column": "absent", "max_value": 4}, {"column": "x", "maximum": 4}])
def test_an_expectation_that_cannot_run_passes_nothing(kwargs):
    suite = {"name": "test", "expectations": [{"type": "expect_column_values_to_be_between", "kwargs": kwargs}]}
    with pytest.raises(suites.CannotRun):
        suites.start(pl.DataFrame({"x": [5]}), suite)()
