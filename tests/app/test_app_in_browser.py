"""The whole job in Chromium, in Dutch: from an empty workspace to a dossier. All files are synthetic."""

import pytest
from playwright.sync_api import expect
from support import faalkans, riverside, write
from support.app import running_app
from support.map_files import contents, write_layer

from faalkans.core import Workspace
from faalkans.warehouse.stored import read_release

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:pyogrio")

# 36 breaks of mains in 3 years on 100 km is 0.12 per km-year. The 12 on service lines do not count.
INCIDENTS = "Datum;Materiaal;Diameter (mm);Soort\n" + "".join(
    f"28-{month:02d}-{year};KST-9;110;{kind}\n"
    for year, kind in [
        (2020, "Hoofdleiding"),
        (2021, "Hoofdleiding"),
        (2022, "Hoofdleiding"),
        (2021, "Aansluitleiding"),
    ]
    for month in range(1, 13)
)
LENGTHS = "Materiaal;Diameter (mm);Lengte\nKST-9;110;60000\nPVC;110;40000\n"
DROP = """files => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def press(page, name, role="button"):
    """Go to a control with the Tab key, and use it with Enter."""
    control = page.get_by_role(role, name=name).first
    control.wait_for()
    page.wait_for_load_state()
    for _ in range(80):
        if control.evaluate("element => element === document.activeElement"):
            with page.expect_navigation():
                page.keyboard.press("Enter")
            return
        page.keyboard.press("Tab")
    pytest.fail(f"the Tab key does not reach {name}")


def question(page, key):
    return page.locator(f'[data-question$="{key}"]')


def test_from_an_empty_workspace_to_a_dossier(browser, tmp_path):
    folder, inbox = tmp_path / "werkmap", tmp_path / "inbox"
    assert faalkans(folder, "init", folder, "--empty").exit_code == 0
    write_layer(inbox / "keringen.gpkg", ["LINESTRING (154500 463000, 155500 463000)"], traject=["Oost"])
    across = ["LINESTRING (155000 462900, 155000 463100)"]
    write_layer(inbox / "leidingen.shp", across, id=["L-1"], materiaal=["PVC"], diameter=["110 mm"])
    context = browser.new_context(locale="nl-NL")
    context.set_default_timeout(180_000)
    page, requests, errors = context.new_page(), [], []
    context.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))

    with running_app(folder) as client:
        page.goto(client.link)
        press(page, "Naar de bestanden", "link")
        page.get_by_label("Naam").fill("Eigen net")
        page.evaluate(DROP, {"storingen.csv": INCIDENTS, "leidinglengtes.csv": LENGTHS})
        press(page, "Bron toevoegen")
        question(page, "medium").get_by_label("Water").check()
        question(page, ".Soort").get_by_label("Nee").check()
        question(page, "codes.material").get_by_label("KST-9").select_option(label="PVC")
        question(page, "units.length").get_by_label("alle rijen samen zijn 100 km").check()
        question(page, "years").get_by_label("Eerste jaar").fill("2020")
        question(page, "years").get_by_label("Laatste jaar").fill("2022")
        press(page, "Antwoorden opslaan")
        press(page, "Die leidingen met deze bron beoordelen")
        press(page, "Bestanden controleren", "link")
        press(page, "Publiceren als uitgave 1")
        page.get_by_role("heading", name="Uitgave 1 is gepubliceerd").wait_for()
        by_material = "select material, incidents, exposure from frequencies_by_material"
        assert riverside.ask(folder, by_material) == [("pvc", 36, pytest.approx(300))]

        press(page, "Dijken en leidingen toevoegen", "link")
        page.set_input_files("[name=files]", sorted(inbox.iterdir()))
        press(page, "Bestanden toevoegen")
        question(page, "defaults.dike_type").get_by_role("radio", name="regionaal").check()
        question(page, "defaults.norm").get_by_label("1/300", exact=True).check()
        question(page, "defaults.medium").get_by_label("Water", exact=True).check()
        question(page, "units.diameter").get_by_label("mm voorstel").check()
        press(page, "Antwoorden opslaan")
        press(page, "Bestanden controleren", "link")
        press(page, "Publiceren als uitgave 2")
        page.get_by_role("heading", name="Uitgave 2 is gepubliceerd").wait_for()

        press(page, "Kaart", "link")
        page.locator(".map-canvas").press("Enter")
        press(page, "Oost_155000_463000", "link")
        dossier = page.frame_locator("iframe").locator("body")
        expect(dossier).to_contain_text("Eigen_net", timeout=180_000)
        expect(dossier).not_to_contain_text("NIET OM TE ONDERTEKENEN")
        page.get_by_text("Andere invoer proberen").press("Enter")
        page.get_by_text("De dijk met de krater").press("Enter")
        page.get_by_label("krater in de kruin").select_option(label="nee")
        press(page, "Berekenen")
        expect(dossier).to_contain_text("NIET OM TE ONDERTEKENEN", timeout=180_000)
        context.close()

    assert errors == []
    assert [url for url in requests if not url.startswith(client.origin + "/")] == []
    assert contents(inbox).items() <= contents(folder / "raw_data" / "crossings").items()

    # The same delivery by the command line, with the answers typed into source.toml.
    other = tmp_path / "other"
    typed = """medium = "water"
        years = [2020, 2022]
        codes.material.pvc = ["KST-9"]
        incidents = { files = "storingen.csv", keep.Soort = ["Hoofdleiding"] }
        lengths = { files = "leidinglengtes.csv", units.length = "m" }"""
    typed_for_maps = """dikes = { files = "keringen.gpkg", defaults = { dike_type = "regional", norm = "1/300" } }
        pipes = { files = "leidingen.shp", defaults.medium = "water", units.diameter = "mm" }"""
    write(
        other / "raw_data" / "Eigen_net",
        {"storingen.csv": INCIDENTS, "leidinglengtes.csv": LENGTHS, "source.toml": typed},
    )
    write(other / "raw_data" / "crossings", contents(inbox) | {"source.toml": typed_for_maps})
    write(other, {"faalkans.toml": 'registers.water = "Eigen_net"'})
    assert faalkans(other, "refresh").exit_code == 0
    by_app, by_command = read_release(Workspace(folder)), read_release(Workspace(other))
    for table in ("frequencies", "crossings", "assessments", "assessment_paths", "trajectories"):
        assert by_app.table(table).equals(by_command.table(table)), table
    assert by_app.table("assessments").height == 1
