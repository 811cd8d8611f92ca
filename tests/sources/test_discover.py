import pytest
from support import write
from support.sources import WATER, input_files

from faalkans.core.findings import Refused
from faalkans.sources.discover import open_source

BOTH = ("incidents.csv", "lengths.csv")


def opened(folder, toml, *names):
    write(folder, dict.fromkeys(names, "x") | ({} if toml is None else {"source.toml": toml}))
    return open_source("demo", input_files(folder.iterdir()))


def test_files_get_their_role_in_natural_order_and_lock_files_are_skipped(tmp_path):
    names = ("Incidents_10.csv", "incidents_2.csv", "~$lengths.xlsx", "lengths.xlsx")
    source, findings = opened(tmp_path, WATER, *names)
    assert [file.basename for file in source.files["incidents"]] == ["incidents_2.csv", "Incidents_10.csv"]
    assert [file.basename for file in source.files["lengths"]] == ["lengths.xlsx"]
    assert (source.kind, findings) == ("rows", [])


def test_an_unclaimed_table_is_held_and_a_letter_only_reported(tmp_path):
    _, findings = opened(tmp_path, WATER, *BOTH, "storingen 2024.xlsx", "letter.pdf")
    assert [(each.file, each.severity, bool(each.key)) for each in findings] == [
        ("raw_data/demo/letter.pdf", "warning", False),
        ("raw_data/demo/storingen 2024.xlsx", "hold", True),
    ]


def test_ignored_files_are_neither_read_nor_reported(tmp_path):
    source, findings = opened(tmp_path, WATER + 'ignore = ["*old*"]', *BOTH, "lengths_old.csv")
    assert (len(source.files["lengths"]), findings) == (1, [])


def test_a_name_that_is_nearly_standard_is_questioned(tmp_path):
    _, findings = opened(tmp_path, 'medium = "watr"\n[codes.material]\nstel = ["S"]\nwood = ["W"]', *BOTH)
    assert [each.remedy for each in findings] == ["Did you mean 'water'?", "Did you mean 'steel'?"]


@pytest.mark.parametrize(
    ("toml", "names", "words"),
    [
        (None, BOTH, "faalkans add"),
        (WATER, ["incidents.csv"], "no lengths file"),
        (WATER, ["lengths.csv"], "no incidents file"),
        (WATER, [*BOTH, "summary.csv"], "both a summary and row-level files"),
        (WATER + '[incidents]\nfiles = "*.csv"', BOTH, "claimed as incidents and as lengths"),
        (WATER + '[incidents]\nfiles = ["incidents.csv", "breaks*"]', BOTH, "No file has this name"),
        ('medium = "fuel_tank"', BOTH, "Tanks have no length"),
        (WATER + "years = [2020, 2010]", BOTH, "first and then the last year"),
        (WATER + '[classes]\ndiameter = ["<125", "100-200"]', BOTH, "overlap"),
        (WATER + '[classes]\npressure = ["low"]', BOTH, "is no class"),
        (WATER + '[codes.materiaal]\npvc = ["x"]', BOTH, "Did you mean 'material'"),
        (WATER + '[codes.material]\npvc = ["x"]\npe = ["X "]', BOTH, "both pvc and pe"),
        (WATER + '[codes.cause]\nall = ["x"]', BOTH, "'all' cannot be a cause"),
        (WATER + '[lengths.spread]\nheader = "km_{material}"', BOTH, "go together"),
    ],
)
def test_refusals(tmp_path, toml, names, words):
    with pytest.raises(Refused, match=words):
        opened(tmp_path, toml, *names)
