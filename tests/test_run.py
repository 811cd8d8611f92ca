"""run.py on another Python, and on a .venv that another Python left."""

import importlib.util
import re
import shutil
import subprocess
import sys
import tomllib
import venv

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from support import PROJECT

METADATA = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


@pytest.fixture
def script(tmp_path, monkeypatch):
    """run.py in a checkout of its own, where pip is neither installed nor called."""
    for name in ("run.py", "pyproject.toml", "constraints.txt"):
        shutil.copyfile(PROJECT / name, tmp_path / name)
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    monkeypatch.setattr(venv.EnvBuilder, "_setup_pip", lambda *_: (module.SCRIPTS / "pip").touch())
    monkeypatch.setattr(subprocess, "call", lambda *_, **__: 0)
    return module


@pytest.mark.parametrize("minor", [10, 15])
def test_another_python_gets_one_line_and_no_venv(script, monkeypatch, minor):
    with monkeypatch.context() as patch, pytest.raises(SystemExit) as stopped:
        patch.setattr(sys, "version_info", (3, minor, 0))
        script.main(["test"])
    assert stopped.value.code == f"faalkans needs Python 3.11 to 3.14, and this is Python 3.{minor}."
    assert not script.ENVIRONMENT.exists()


@pytest.mark.parametrize("fault", [None, "other version", "Python removed"])
def test_only_a_wrong_venv_is_made_again(script, fault):
    script.install("")
    (script.ENVIRONMENT / "library").touch()
    config = script.ENVIRONMENT / "pyvenv.cfg"
    if fault == "other version":
        config.write_bytes(re.sub(rb"version = \S+", b"version = 3.15.0", config.read_bytes()))
    elif fault:
        for python in script.SCRIPTS.glob("python*"):
            python.unlink()
    script.install("")
    assert (script.ENVIRONMENT / "library").exists() == (fault is None)
    assert b"3.15.0" not in config.read_bytes()
    assert subprocess.run([script.PYTHON, "-c", ""]).returncode == 0


def test_the_package_asks_for_the_same_versions(script):
    allowed = SpecifierSet(METADATA["requires-python"])
    assert tuple(allowed.filter(f"3.{minor}" for minor in range(30))) == script.VERSIONS


def test_the_duckdb_that_prints_leak_reports_is_ruled_out():
    (duckdb,) = (each for each in map(Requirement, METADATA["dependencies"]) if each.name == "duckdb")
    assert list(duckdb.specifier.filter(["2.0.0", "2.0.1"])) == ["2.0.1"]
