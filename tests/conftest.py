import gc
import os
import shutil
import zipfile

import pytest
from hypothesis import settings
from support import PROJECT, faalkans, riverside

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_LONGEST = ("test_serve", "test_nothing_is_lost", "test_app_accessibility", "test_cluster", "test_history")

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=30)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Start with the longest files, so that no process is still at one of those when the others are done."""
    items.sort(key=lambda item: item.path.stem not in _LONGEST)


def pytest_collection_finish():
    """Keep the garbage collector off the million lasting objects of the libraries, as the command does."""
    gc.freeze()
    gc.set_threshold(100_000)


@pytest.fixture(scope="session", autouse=True)
def _terminal_width():
    """Messages wrap at the terminal's width, which must not decide a test."""
    os.environ["COLUMNS"] = "120"


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    executable = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if executable is None:
        reason = f"no browser on PATH (looked for {', '.join(_BROWSERS)})"
        if "CI" in os.environ:
            pytest.fail(reason)
        pytest.skip(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """The default workspace with its first release. Shared between tests: read it, never change it."""
    folder = tmp_path_factory.mktemp("published")
    for arguments in (("init", folder), ("refresh",)):
        result = faalkans(folder, *arguments)
        assert result.exit_code == 0, result.output
    return folder


@pytest.fixture
def workspace(published, tmp_path):
    """A test's own copy of the default workspace with its first release."""
    return shutil.copytree(published, tmp_path / "workspace")


@pytest.fixture(scope="session")
def riverside_published(tmp_path_factory):
    folder = riverside.create(tmp_path_factory.mktemp("riverside"))
    outcome = riverside.refresh(folder)
    assert outcome.status == "published", outcome.findings
    return folder


@pytest.fixture
def small(riverside_published, tmp_path):
    """A test's own copy of the synthetic workspace of riverside.py, with its first release."""
    return shutil.copytree(riverside_published, tmp_path / "small")


@pytest.fixture
def format_1(tmp_path):
    """A test's own copy of the workspace that version 1.0 stored."""
    with zipfile.ZipFile(PROJECT / "tests" / "stored" / "format-1.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path
