"""What keeps the repository's copies of one fact in step."""

import doctest
import json
import re
import runpy
import tomllib

import pytest
import yaml
from support import PROJECT

from faalkans.export import new_workspace
from faalkans.messages.templates import fill_in
from faalkans.pipelines import server
from faalkans.pipelines.cli import COMMANDS, cli
from faalkans.settings.crossing import CrossingMethod

PYPROJECT = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))
PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/**/*.md")), *PROJECT.glob("examples/*.md")]


def test_every_package_and_data_file_goes_into_the_wheel():
    setup = PYPROJECT["tool"]["setuptools"]
    folders = {
        ".".join([name, *path.parent.relative_to(PROJECT / top).parts]): path.parent
        for name, top in setup["package-dir"].items()
        for path in (PROJECT / top).rglob("__init__.py")
    }
    assert {*folders, "faalkans.raw_data"} == set(setup["packages"])
    patterns = setup["package-data"]
    listed = {path for name, folder in folders.items() for each in patterns.get(name, []) for path in folder.glob(each)}
    files = {path for folder in folders.values() for path in folder.rglob("*") if path.is_file()}
    assert {path for path in files if path.suffix not in (".py", ".pyc")} == listed


def test_the_generated_pages_are_current():
    for path, text in runpy.run_path(str(PROJECT / "scripts" / "reference_docs.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run scripts/reference_docs.py"


def test_the_checkout_has_the_settings_that_serve_and_init_write():
    assert yaml.safe_load((PROJECT / "dagster.yaml").read_bytes()) == server.INSTANCE
    assert server.INSTANCE["telemetry"] == {"enabled": False}
    assert (PROJECT / "faalkans.toml").read_text(encoding="utf-8") == new_workspace.SETTINGS_TEXT


def test_every_dependency_is_pinned_without_a_host():
    pins = (PROJECT / "constraints.txt").read_text(encoding="utf-8").lower()
    project = PYPROJECT["project"]
    for requirement in [
        *project["dependencies"],
        *(x for some in project["optional-dependencies"].values() for x in some),
    ]:
        name = re.match(r"[\w-]+", requirement)[0]
        assert name == "faalkans" or f"\n{name}==" in pins
    assert "://" not in pins


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(PROJECT).as_posix())
def test_links_commands_and_options_in_the_docs_exist(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
    for name, rest in re.findall(r"(?:^|`|\$ )faalkans ([a-z]+)([^`\n]*)", text, re.MULTILINE):
        if name in COMMANDS:
            known = {option for parameter in cli.get_command(None, name).params for option in parameter.opts}
            assert set(re.findall(r"(?<= )--[a-z-]+", rest)) <= known | {"--help"}, f"faalkans {name}{rest}"


def test_the_readme_links_to_every_page_and_every_picture_is_shown():
    def linked_from(page):
        targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
        return {(page.parent / target).resolve() for target in targets}

    files = {path.resolve() for path in PROJECT.glob("docs/**/*.*")}
    pages = {path for path in files if path.suffix == ".md"}
    assert pages - linked_from(PROJECT / "README.md") == set()
    assert files - {path for page in PAGES for path in linked_from(page)} == set()


def test_the_drawing_has_the_default_lengths():
    drawing, method = (PROJECT / "docs" / "pictures" / "dike.svg").read_text(encoding="utf-8"), CrossingMethod()
    for zone in ("outer", "central", "inner"):
        assert f"{zone} zone, {getattr(method, f'{zone}_length_m'):g} m" in drawing
    assert f"segments of {method.parallel_length_m:g} m" in drawing


def test_the_examples_of_messages_give_what_the_page_shows():
    page = PROJECT / "docs" / "development" / "messages.md"
    failed, tried = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert tried and not failed
    rows = re.findall(
        r"^\| `(\{x.*)` \| .* \| `(.*)` \| (.*) \| (.*) \|$", page.read_text(encoding="utf-8"), re.MULTILINE
    )
    assert len(rows) > 10
    for form, value, *shown in rows:
        template = form.replace("\\|", "|")
        assert [fill_in(template, {"x": json.loads(value)}, language) for language in ("en", "nl")] == shown
