"""Every command in Dutch, on a synthetic workspace. Its screens may have no word that the Dutch catalogue lacks."""

import json
import re
import shutil
from pathlib import Path

import pytest
from support import faalkans, riverside, write

from faalkans import messages
from faalkans.core import Workspace
from faalkans.messages.catalogue import entry
from faalkans.pipelines import runs, server
from faalkans.pipelines.cli import COMMANDS
from faalkans.release.outcome import Outcome

TESTED_ELSEWHERE = {"add", "app", "dossier", "explain"}
LOOKUP = ("lookup", "--medium", "water", "--material", "pvc", "--diameter", "110")
REGISTER = """id,medium,material,diameter_mm,dike_type,norm,budget_share,equivalent_crossings,central_m,trajectory
R-1,water,pvc,110,primary,1/10,0.1,1,35,16-1
R-2,water,,110,primary,1/1000,,,,16-1
"""
OWN_WORDS = {"riverside", "waterworks", "bytes", "sha", "wel"}
ENGLISH = {"the", "and", "with", "from", "to", "not", "no", "yes", "all", "pass", "fail", "release", "source", "more"}
"""The Dutch catalogue has these too, in commands and keys."""
NOT_PROSE = re.compile(
    r"""'faalkans [^']*'|faalkans \w+( "[^"]*")?|--[\w-]+"""
    r"|\S*(/|\\|\.(toml|csv|xlsx|html|json)|start-faalkans)\S*|\b(?=\w*\d)\w+"
)
"""Commands, options, paths and checksums."""


def words(text):
    return set(re.findall(r"[^\W\d]{2,}", text.lower()))


@pytest.fixture(scope="module")
def dutch_words():
    def texts(found):
        if isinstance(found, str):
            return [re.sub(r"\{\w+(:(word|typed)\|\w+|:\w+)?", " ", found)]
        return [text for each in (found.values() if isinstance(found, dict) else found) for text in texts(each)]

    files = (Path(messages.__file__).parent / "nl").glob("*.toml")
    return words(" ".join(text for file in files for text in texts(entry(file.stem, "nl")))) - ENGLISH | OWN_WORDS


@pytest.fixture(scope="module")
def screens(riverside_published, tmp_path_factory):
    """What each command prints while a year is delivered, held, accepted and rolled back."""
    scratch = tmp_path_factory.mktemp("dutch")
    folder = shutil.copytree(riverside_published, scratch / "workspace")
    printed = []

    def run(*arguments, status=0):
        result = faalkans(folder, *arguments, "--language", "nl")
        assert result.exit_code == status, result.output
        printed.append((arguments[0], result.output))

    run("init", scratch / "new")
    run("diff")
    run("refresh", "--accept", "wel")
    riverside.deliver(folder, incidents=1250, length_km=300)
    write(folder, {"raw_data/crossings/crossings.csv": REGISTER})
    run("status", status=1)
    run("check", status=3)
    run("refresh", "--accept", "wel")
    for arguments in (["diff", "--all"], ["releases"], ["releases", "2"], ["verify"], LOOKUP, ["report"], ["status"]):
        run(*arguments)
    run("export", scratch / "a.xlsx")
    run("export", scratch / "a")
    run("sql", "select 0.5 as getal from range(1001)")
    run("rollback", "1")
    write(folder, {"raw_data/crossings/crossings.csv": REGISTER.replace("R-2", "R-1")})
    run("check", status=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(server, "serve", lambda *_: None)
        patch.setattr("signal.signal", lambda *_: None)
        run("serve")
    return printed


@pytest.mark.parametrize("command", sorted(set(COMMANDS) - TESTED_ELSEWHERE))
def test_no_english_is_left(screens, dutch_words, command):
    text = "\n".join(output for name, output in screens if name == command)
    assert text.strip()
    assert words(NOT_PROSE.sub(" ", text)) - dutch_words == set(), text


def test_an_english_screen_would_be_noticed(riverside_published, dutch_words):
    for arguments in (["releases"], ["status"], LOOKUP):
        assert words(NOT_PROSE.sub(" ", faalkans(riverside_published, *arguments).output)) - dutch_words


def test_numbers_have_a_decimal_comma_and_a_point_between_thousands(screens):
    text = "\n".join(output for name, output in screens if name in ("refresh", "check", "diff", "lookup"))
    assert "1.547" in text  # 3 x 99 + 1,250 incidents
    assert re.findall(r"\b0\.\d+|\d\.\d+e-|\d\.\d\d?\b", text) == []


def test_lookup_answers_in_a_sentence_before_its_fields(riverside_published):
    def first_paragraph(*options):
        return " ".join(faalkans(riverside_published, *LOOKUP, *options).output.split("\n\n")[0].split())

    # 297 incidents in 3,000 km-years.
    assert first_paragraph().startswith("Water, PVC, 110 mm: an assessment starts from 0.099 failures per km a year.")
    assert "synthetic" in first_paragraph() and "297 in 3000 km-years" in first_paragraph()
    assert "gaat uit van 0,099 storingen per km per jaar" in first_paragraph("--language", "nl")


def test_csv_and_json_stay_english(riverside_published):
    for arguments in (["releases"], ["status"], LOOKUP):
        english, dutch = (
            json.loads(faalkans(riverside_published, *arguments, "--format", "json", "--language", language).stdout)
            for language in ("en", "nl")
        )
        assert english == dutch


def test_serve_reports_a_run_in_the_language_of_the_settings(small):
    workspace = Workspace.at(write(small, {"faalkans.toml": 'language = "nl"\n', "warehouse/dagster/x": ""}))
    runs._write_journal(workspace, Outcome("held", None))
    assert runs.journal_file(workspace).read_text(encoding="utf-8").endswith(" verversing aangehouden\n")
