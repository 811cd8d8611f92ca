"""The synthetic example of maps runs, and the guide shows its real output."""

import re
import shutil
import subprocess
import sys

from support import PROJECT, faalkans
from support.assessment import guide_blocks
from support.guides import assert_shown

from faalkans import connect

EXAMPLE = PROJECT / "examples" / "maps"


def blocks(language):
    return guide_blocks(language, "guides/maps.md")


def test_the_example_runs_with_one_command(tmp_path):
    folder = tmp_path / "example"
    command = [sys.executable, EXAMPLE / "run.py", folder]
    subprocess.run(command, check=True, capture_output=True)
    assert (folder / "report.html").is_file() and (folder / "pipes.gpkg").is_file()
    with connect(folder) as release:
        kinds = release.execute("select kind, count(*) from crossings where synthetic group by all").fetchall()
        verdicts = release.execute("select distinct verdict from assessments").fetchall()
    # By hand: three water mains, two gas mains and a sewer cross. One gas main gives 2 x 50 m beside the dike, and the
    # bent water main has 140 + 15 m in the inner zone, of which its crossing takes 80 m.
    assert dict(kinds) == {"crossing": 6, "parallel": 4}
    assert sorted(verdicts) == [("fail",), ("incomplete",), ("pass",)]
    assert b"exists" in subprocess.run(command, check=False, capture_output=True).stderr


def test_a_reader_who_follows_the_guide_sees_its_output(tmp_path, monkeypatch):
    folder = tmp_path / "own"
    assert faalkans(folder, "init", folder).exit_code == 0
    shutil.rmtree(folder / "raw_data" / "crossings")
    shutil.copytree(EXAMPLE, folder / "inbox")
    monkeypatch.chdir(folder)
    register = folder / "raw_data" / "crossings"

    def answer():
        text = (register / "source.toml").read_text(encoding="utf-8")
        assert all(piece in text for piece in blocks("toml")[0].split("# ...\n"))
        text = text.replace('# defaults.medium = "water"', 'defaults.medium = "water"')
        (register / "source.toml").write_text(re.sub(r"undecided.*\n", "", text), encoding="utf-8")

    by_hand_before_block = {1: answer, 3: (register / "waterleidingen_2025.geojson").unlink}
    assert blocks("csv") == [(EXAMPLE / "details.csv").read_text(encoding="utf-8")] and len(blocks("console")) == 5
    for number, block in enumerate(blocks("console")):
        if number in by_hand_before_block:
            by_hand_before_block[number]()
        assert_shown(folder, block)
    assert_shown(folder, *guide_blocks("console", "nl/maps.md"))

    assert faalkans(folder, "export", "results.xlsx").exit_code == 0
    assert "results.xlsx details" in " ".join(faalkans(folder, "add", "crossings", "results.xlsx").output.split())
