"""The steward's ways forward and the engineer's pages, on synthetic files."""

import io
import re
import subprocess
import sys
import tomllib
import zipfile

import pytest
from support import PROJECT, faalkans, riverside, write
from support.app import Client, hidden_fields, running_app, words
from support.map_files import contents

from faalkans.export import launchers, new_workspace
from faalkans.messages.catalogue import entry
from faalkans.pipelines.app import rendering, routes

MARKUP = "<x-user a='1'>&amp;\"{{7*7}}"
INCIDENTS = "date,material,diameter_mm\n" + "".join(f"2020-{n:02d}-15,pvc,110\n" for n in range(1, 13))
LENGTHS = "year,material,diameter_mm,length_km\n2020,pvc,110,100\n"


def field_of(page, key):
    """The name of the field that answers the question about this key of source.toml."""
    return re.search(rf'data-question="{re.escape(key)}".*?name="(q\d+)', page.text, re.DOTALL)[1]


def test_a_hold_needs_a_reason_for_the_files_that_were_seen_and_can_be_rolled_back(small):
    riverside.deliver(small, length_km=100)
    with running_app(small) as client:
        check = client.page("/check")
        assert "Accept and publish" in check.text
        assert "R-1 ! Provisional pass ✕ Fails" in words(check)
        assert client.publish(reason="  ").status_code == 400

        riverside.deliver(small, length_km=101)
        client.send_form("/publish", **hidden_fields(check), reason="Frost")
        assert "changed since you checked them" in words(client.page("/publish"))

        assert "Release 2 is published" in words(client.publish(reason="Frost"))
        assert faalkans(small, "status").exit_code == 0
        assert riverside.ask(small, "select accepted_reason from releases where release = 2") == [("Frost",)]
        assert client.send_form("/publish", **hidden_fields(check), reason="Frost").status_code == 400

        assert "R-1 ✕ Fails ! Provisional pass" in words(client.page("/rollback", number=1))
        client.send_form("/rollback", number=1)
        assert "Release 3 is published" in words(client.page("/publish"))
        assert riverside.ask(small, "select verdict, incidents from assessments, sources") == [("pass", 297)]
        check = client.page("/check")
        assert "repeats an earlier one" in words(check)
        assert "R-1 ! Provisional pass ✕ Fails" in words(check)
        assert "<button" not in check.text.partition("<main")[2]
        assert "A rollback stands" in faalkans(small, "check").output


def test_the_years_of_a_source_are_changed_in_a_form(small):
    config = small / "raw_data" / "riverside" / "source.toml"
    config.write_text("years = [2020, 2021] # agreed\n" + config.read_text(encoding="utf-8"), encoding="utf-8")
    with running_app(small) as client:
        assert 'name="years.last" value="2021"' in client.page("/source", name="riverside").text
        assert (
            client.send_form("/years", name="riverside", **{"years.first": 2020, "years.last": 22}).status_code == 400
        )
        assert client.send_form("/years", name="riverside", **{"years.first": 2020, "years.last": 2022}).ok
    assert config.read_text(encoding="utf-8").startswith("years = [2020, 2022] # agreed")


def test_a_query_shows_more_digits_than_other_pages(published):
    with running_app(published) as client:
        client.headers["Accept-Language"] = "nl"
        page = client.page("/sql", query="select 19161.9::double, 2.25::decimal(5, 2), 1e-7::double / 3")
    assert "19161,9 2,25 3,3333333e-8" in words(page)


def test_a_finding_shows_its_row_and_the_file_is_replaced_without_loss(small):
    name, folder = "lengths_2022.csv", small / "raw_data" / "riverside"
    good = (folder / name).read_bytes()
    bad = good + b"2022,Other Works,pvc,110,twelve\n"
    with running_app(small) as client:
        client.send_form("/upload", {name: bad}, name="riverside", replace="on")
        check = client.page("/check")
        assert "3 2022 Other Works pvc 110 twelve" in words(check)
        assert "<mark>twelve</mark>" in check.text
        assert 'action="/publish"' not in check.text

        moment = re.search(r'name="moment" value="([^"]+)"', client.page("/source", name="riverside").text)[1]
        assert "Set that one aside first" in words(client.send_form("/put-back", name="riverside", moment=moment))
        client.send_form("/set-aside", name="riverside", file=name)
        client.send_form("/put-back", name="riverside", moment=moment)
        assert "Nothing has changed" in words(client.page("/check"))
    assert list(contents(small / "set_aside").values()) == [bad]


def test_files_that_come_one_by_one_or_wrongly_end_as_a_source(tmp_path):
    folder = new_workspace.create(tmp_path, empty=True).raw_data / "own_net"
    with running_app(tmp_path) as client:
        page = client.send_form("/upload", {"storingen 2020.csv": INCIDENTS}, new="yes", name="own net")
        assert "still needs its lengths" in words(page)
        page = client.send_form("/upload", {"letter.csv": "dear,sir\nno,data\n"}, name="own_net")
        assert "letter.csv" in words(page).partition("Save the answers")[0]
        client.send_form("/set-aside", name="own_net", file="letter.csv")
        page = client.send_form("/upload", {"lengtes 2020.csv": LENGTHS}, name="own_net")
        assert "1 question about" in words(page)

        assert "own_net: 1 question is open" in words(client.page("/check"))
        answer = {f"{field_of(page, 'medium')}.other": "water"}
        assert client.send_form("/answers", name="own_net", digest="old", **answer).status_code == 400
        assert "No question is open" in words(client.send_form("/answers", **hidden_fields(page), **answer))
        assert (folder / "source.toml").read_text(encoding="utf-8").startswith("# Drafted")

        # Next year's lengths fit the pattern. Its incidents have another name.
        next_year = {"lengtes 2021.csv": LENGTHS.replace("2020", "2021"), "new.csv": INCIDENTS.replace("2020", "2021")}
        page = client.send_form("/upload", next_year, name="own_net")
        client.send_form("/answers", **hidden_fields(page), **{field_of(page, ""): "0"})
        assert "All materials 24 200 0.12" in words(client.page("/check"))

        client.send_form("/set-aside", name="own_net", file="new.csv")
        assert tomllib.loads((folder / "source.toml").read_text("utf-8"))["incidents"]["files"] == ["storingen *.csv"]
        client.send_form("/published-figures")
        client.send_form("/serve-medium", name="own_net", on_top="on")
        client.send_form("/draft-again", name="own_net")
        assert tomllib.loads((folder / "source.toml").read_text("utf-8"))["reference"] == "ustore"
        assert tomllib.loads((tmp_path / "faalkans.toml").read_text("utf-8"))["registers"] == {"water": "own_net"}

        before = contents(folder)
        page = client.send_form("/set-aside", name="own_net", all="yes")
        assert contents(folder) == {}
        client.send_form("/put-back", name="own_net", moment=re.search(r'name="moment" value="([^"]+)"', page.text)[1])
        assert contents(folder) == before


def test_a_file_that_gets_its_role_from_an_answer_is_asked_which_rows_belong(tmp_path):
    lengths = "year,material,length_km,status\n2020,pvc,100,active\n2020,pvc,900,abandoned\n"
    files = {"source.toml": 'medium = "water"\n', "incidents.csv": INCIDENTS, "network.csv": lengths}
    write(tmp_path / "raw_data" / "own", files)
    with running_app(tmp_path) as client:
        page = client.page("/source", name="own")
        page = client.send_form("/answers", **hidden_fields(page), **{field_of(page, ""): "1"})
        assert field_of(page, "lengths.drop.status")


def test_the_editor_saves_only_a_valid_text_over_the_text_that_it_showed(small):
    config = small / "raw_data" / "riverside" / "source.toml"
    before = config.read_text(encoding="utf-8")
    with running_app(small) as client:
        form = hidden_fields(client.page("/edit", name="riverside"))
        for text, fields in [("medium = ", form), ("colour = 1", form), (before + "#", form | {"digest": "old"})]:
            assert client.send_form("/edit", **fields, text=text).status_code == 400
        assert config.read_text(encoding="utf-8") == before
        client.send_form("/edit", **form, text='medium = "water"  # mine\r\n')
    assert config.read_bytes() == b'medium = "water"  # mine\n'
    assert list(contents(small / "set_aside").values()) == [before.encode()]


def test_the_engineers_pages_in_the_browsers_language(published):
    with running_app(published) as client:
        client.headers["Accept-Language"] = "fy, nl-NL;q=0.9, en;q=0.8"
        assert "1 leiding TKP-19" in words(client.page("/pipes", search="a-590"))
        assert "3,92e-8" in words(client.page("/dossier", id="TKP-19"))
        client.send_form("/language", language="en", back="/")

        # A form that is sent as it came tries nothing.
        page = client.page("/pipe", id="TKP-19")
        form = dict(re.findall(r'<input name="(set\.\w+)" value="([^"]*)"', page.text))
        frame = re.compile(r'<iframe class="document" src="([^"]+)"')
        assert frame.search(client.page("/pipe", id="TKP-19", **form).text)[1] == "/dossier?id=TKP-19&amp;release=1"
        tried = client.page("/pipe", id="TKP-19", **form | {"set.norm": "1/100000", "set.p_anchor": ""})
        assert frame.search(tried.text)[1].endswith("&amp;set.norm=1%2F100000&amp;set.p_anchor=+")
        assert "value 'soon'" in words(client.page("/pipe", id="TKP-19", **{"set.norm": "soon"}))

        pipe = {"medium": "water", "material": "pvc", "diameter": "DN110"}
        printed = faalkans(published, "lookup", *(f"--{name}={value}" for name, value in pipe.items())).output
        per_metre = re.search(r"used_per_m_year +(\S+)", printed)[1]
        assert f"or {per_metre} per metre per year" in words(client.page("/lookup", **pipe))

        assert client.page("/download", kind="report").text.startswith("<!doctype html>")
        for kind, member in [
            ("workbook", "xl/workbook.xml"),
            ("template", "xl/workbook.xml"),
            ("dutch_csv", "tanks.csv"),
        ]:
            assert member in zipfile.ZipFile(io.BytesIO(client.page("/download", kind=kind).content)).namelist()


def test_users_text_stays_text_on_every_page(small):
    cell = '"' + MARKUP.replace('"', '""') + '"'
    register = (
        "id,name,owner,trajectory,pending,medium,material,diameter_mm,dike_type,norm,x,y\n"
        f"{cell},{cell},{cell},{cell},{cell},water,pvc,110,primary,1/1000,155000,463000\n"
    )
    config = f"medium = 'water'\nsynthetic = true\ntitle = '''{MARKUP}'''\n# </textarea>{MARKUP}\n"
    write(small / "raw_data", {"crossings/crossings.csv": register, "riverside/source.toml": config})
    (small / "raw_data" / "crossings" / "paths.csv").unlink()
    riverside.deliver(small, length_km=100)
    with (small / "raw_data" / "riverside" / "incidents_2023.csv").open("a", encoding="utf-8") as file:
        file.write(f"{cell},{cell},{cell},pvc,110\n")
    with running_app(small) as client:
        pages = [client.page("/check"), client.publish(reason=MARKUP)]
        files = {"incidents &'.csv": INCIDENTS + f"2020-01-01,{cell},110\n", "lengths.csv": LENGTHS}
        pages += [client.send_form("/upload", files, new="yes", name="own"), client.page("/edit", name="riverside")]
        pages += [client.send_form("/upload", files, new="yes", name=MARKUP), client.page("/rollback", number=1)]
        asked = dict.fromkeys(("id", "search", "material", "diameter", "set.name"), MARKUP)
        asked |= {"query": f"select name as {cell} from crossings", "medium": "water", "name": "own"}
        silent = {"/", "/publish", "/rollback", "/edit", "/downloads", "/download", "/map.js", "/map.css", "/check"}
        for path in routes.PAGES:
            page = client.page(path, **asked)
            assert page.status_code == (404 if path == "/download" else 200), path
            assert "<x-user" not in re.sub(r'<script type="text/plain">.*?</script>', "", page.text), path
            assert path in silent or "x-user" in page.text, path
    for page in pages:
        assert "&lt;x-user" in page.text, page.url
        assert "<x-user" not in page.text, page.url


def test_the_catalogue_has_what_the_templates_ask_for_and_nothing_else():
    def keys(code, found):
        is_group = isinstance(found, dict) and set(found) != {"text", "remedy"}
        return [key for name, each in found.items() for key in keys(f"{code}.{name}", each)] if is_group else [code]

    known = {key.removeprefix("app.") for key in keys("app", entry("app", "en"))}
    templates = "".join(path.read_text("utf-8") for path in PROJECT.glob("pipelines/app/templates/*.html"))
    code = "".join(path.read_text("utf-8") for top in ("src", "pipelines") for path in (PROJECT / top).rglob("*.py"))
    asked = re.findall(r"""\bt\(["']([\w.]+)["']( ~)?""", templates)
    assert {key for key, is_start in asked if not is_start} <= known
    starts = tuple(key for key, is_start in asked if is_start)
    named = {*re.findall(r"""["'](\w+\.[\w.]+)["']""", templates), *re.findall(r'"app\.([\w.]+)"', code)}
    assert {key for key in known - named if not key.startswith(starts)} == set()


def test_a_remedy_names_a_page_where_the_command_line_names_a_command(small):
    for code in rendering.INSTEAD_OF_COMMANDS:
        assert re.search("'faalkans | --", entry(code, "en")), code
    with running_app(small) as client:
        assert "The page Releases lists them" in words(client.page("/release", number=7))
        assert "Did you mean 'R-1'? The work list has every pipe" in words(client.page("/pipe", id="R-11"))


@pytest.mark.skipif(sys.platform == "win32", reason="it runs the launcher for Linux and macOS")
def test_the_launcher_starts_the_app_and_the_button_stops_it(tmp_path):
    folder = new_workspace.create(tmp_path / "Súd & 'west'", empty=True).root
    assert f'"FAALKANS_PYTHON={sys.executable}"\r\n'.encode() in (folder / launchers.FOR_WINDOWS).read_bytes()
    with subprocess.Popen([folder / launchers.FOR_OTHERS, "--no-browser"], stdout=subprocess.PIPE, text=True) as app:
        try:
            with Client(next(line.strip() for line in app.stdout if "?token=" in line)) as client:
                assert "Súd & 'west'" in words(client.get(client.link))
                assert "has stopped" in client.send_form("/stop").text
            assert app.wait(120) == 0
        finally:
            app.kill()


def test_the_pages_language_settles_the_decimal_mark(published):
    pipe = {"medium": "water", "material": "steel"}
    with running_app(published) as client:
        assert "at least 10 mm" in words(client.page("/lookup", diameter="1.200", **pipe))
        assert "diameter of 1,200 mm" in words(client.page("/lookup", diameter="1.200", typed_in="nl", **pipe))
        client.headers["Accept-Language"] = "nl"
        assert "diameter van 1.200 mm" in words(client.page("/lookup", diameter="1.200", **pipe))
        assert 'role="alert"' not in client.page("/pipe", id="TKP-19", **{"set.diameter_mm": "1.219"}).text
        assert re.search(r"1\.?219 mm", words(client.page("/dossier", id="TKP-19", **{"set.diameter_mm": "1.219"})))
        for typed, said in (("1,219", "minstens 10 mm"), ("114.3", "met een komma")):
            alert = client.page("/pipe", id="TKP-19", **{"set.diameter_mm": typed}).text.partition('role="alert"')[2]
            assert said in alert and not re.search(r"source\.toml|\brij\b|kolom", alert)


def test_the_choice_of_a_register_is_told_apart_from_the_release_and_can_be_undone(small):
    folder, settings = small / "raw_data" / "own_net", small / "faalkans.toml"
    write(folder, {"source.toml": 'medium = "water"\n'})
    before = tomllib.loads(settings.read_text("utf-8"))
    with running_app(small) as client:
        client.send_form("/serve-medium", name="own_net")
        for page in (client.page("/"), client.page("/source", name="own_net")):
            assert "current release uses the register 'riverside'. The next release will use 'own_net'" in words(page)
            assert 'action="/undo-serving"' in page.text
        client.send_form("/undo-serving", medium="water")
        assert "next release will use" not in words(client.page("/"))
        assert client.send_form("/undo-serving", medium="steam").status_code == 404
    assert tomllib.loads(settings.read_text("utf-8")) == before
