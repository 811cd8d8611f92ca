"""The steward's guide shows the real output for the synthetic example, in English and in Dutch."""

import re
import shutil

from support import PROJECT
from support.assessment import guide_blocks
from support.guides import assert_shown

from faalkans.export import new_workspace

HELD = 3


def test_a_reader_who_follows_the_guide_sees_its_output(tmp_path, monkeypatch):
    new_workspace.create(tmp_path, empty=True)
    shutil.copytree(PROJECT / "examples" / "riverside", tmp_path / "inbox")
    monkeypatch.chdir(tmp_path)
    config = tmp_path / "raw_data" / "riverside" / "source.toml"
    adding, publishing, next_year, checking = guide_blocks("console", "guides/steward.md")

    assert_shown(tmp_path, adding)
    text = config.read_text(encoding="utf-8")
    assert all(piece in text for piece in guide_blocks("toml", "guides/steward.md")[0].split("# ...\n"))
    text = re.sub(r'undecided\..*\n|# (?=drop\.Status|units\.length = "m")', "", text)
    config.write_text("years = [2020, 2023]\n" + text, encoding="utf-8")
    assert_shown(tmp_path, publishing, *guide_blocks("console", "nl/administrator.md"))

    config.write_text("years = [2020, 2024]\n" + text, encoding="utf-8")
    assert_shown(tmp_path, next_year)
    assert_shown(tmp_path, checking, *guide_blocks("console", "nl/steward.md"), exit_code=HELD)
