from pathlib import Path

import pytest
from support import write

from faalkans import Refused
from faalkans.core.output_files import resolve_target, writing_file, writing_folder
from faalkans.core.workspace import Workspace


@pytest.fixture
def here(tmp_path):
    return Workspace.at(write(tmp_path / "here", {"faalkans.toml": "", "raw_data/a/source.toml": ""}))


def contents(folder):
    return {path.name: path.is_file() and path.read_text(encoding="utf-8") for path in folder.iterdir()}


def as_if_open_in_excel(monkeypatch, name):
    """Windows neither moves nor replaces a file that is open."""
    replace = Path.replace

    def refusing(source, target):
        if name in (source.name, target.name):
            raise PermissionError(13, "The file is being used by another process")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr("faalkans.core.locked_files.WAITS", (0,))


@pytest.mark.parametrize(
    "name", ["raw_data", "raw_data/a/x.xlsx", "Warehouse/new/x", "out/../warehouse/x.xlsx", "faalkans.toml"]
)
def test_inputs_and_releases_are_never_written_to(here, name):
    with pytest.raises(Refused, match="Nothing is written"):
        resolve_target(here, here.root / name)


def test_nor_are_those_of_another_workspace_but_a_similar_name_is_fine(here, tmp_path):
    other = write(tmp_path / "other", {"faalkans.toml": ""})
    with pytest.raises(Refused):
        resolve_target(here, other / "raw_data" / "x.xlsx")
    for path in (here.root / "warehouse_export", tmp_path / "warehouse" / "x.xlsx"):
        assert resolve_target(here, path) == path.resolve()


def test_a_link_into_raw_data_is_seen_through(here, tmp_path):
    try:
        (tmp_path / "link").symlink_to(here.raw_data, target_is_directory=True)
    except OSError:
        pytest.skip("this account may not make links")
    with pytest.raises(Refused):
        resolve_target(here, tmp_path / "link" / "x.xlsx")


def test_a_failed_write_leaves_the_old_file_and_no_draft(here, tmp_path):
    out = write(tmp_path / "out", {"x.xlsx": "old"})
    with pytest.raises(OSError, match="disk full"), writing_file(here, out / "x.xlsx") as draft:
        draft.write_bytes(b"half")
        raise OSError("disk full")
    assert contents(out) == {"x.xlsx": "old"}
    with writing_file(here, out / "x.xlsx") as draft:
        draft.write_bytes(b"new")
    assert contents(out) == {"x.xlsx": "new"}


def test_a_workbook_that_is_open_says_so(here, tmp_path, monkeypatch):
    out = write(tmp_path / "out", {"x.xlsx": "old"})
    as_if_open_in_excel(monkeypatch, "x.xlsx")
    with pytest.raises(Refused, match="open in Excel"), writing_file(here, out / "x.xlsx") as draft:
        draft.write_bytes(b"new")
    assert contents(out) == {"x.xlsx": "old"}


def test_a_file_and_a_folder_never_take_each_others_place(here, tmp_path):
    out = write(tmp_path / "out", {"notes": "mine"})
    with pytest.raises(Refused, match="is a folder"), writing_file(here, out):
        pass
    with pytest.raises(Refused, match="is a file"), writing_folder(here, out / "notes"):
        pass
    with pytest.raises(Refused, match="Nothing can be written"), writing_file(here, out / "notes" / "x.xlsx"):
        pass


def test_a_folder_loses_only_the_files_that_are_replaced(here, tmp_path):
    out = write(tmp_path / "out", {"a.csv": "old", "stale.csv": "old", "notes.txt": "mine"})
    with writing_folder(here, out, {"a.csv", "stale.csv"}) as draft:
        write(draft, {"a.csv": "new", "b.csv": "new"})
    assert contents(out) == {"a.csv": "new", "b.csv": "new", "notes.txt": "mine"}


def test_someone_elses_file_of_the_same_name_stops_everything(here, tmp_path):
    out = write(tmp_path / "out", {"b.csv": "mine"})
    with pytest.raises(Refused, match="in the way"), writing_folder(here, out) as draft:
        write(draft, {"a.csv": "new", "b.csv": "new"})
    assert contents(out) == {"b.csv": "mine"}


def test_one_open_file_leaves_the_whole_earlier_export(here, tmp_path, monkeypatch):
    old = {"a.csv": "old", "b.csv": "old", "c.csv": "old"}
    out = write(tmp_path / "out", old)
    as_if_open_in_excel(monkeypatch, "b.csv")
    with pytest.raises(Refused, match=r"b\.csv.*open in Excel"), writing_folder(here, out, old) as draft:
        write(draft, dict.fromkeys(old, "new"))
    assert contents(out) == old
