import re
from pathlib import Path

import pytest
from support import faalkans as run
from support import write
from support.assessment import GAS_MAIN, WATER_MAIN, as_csv
from support.report import html_of, release_with, section, text_of

import faalkans
from faalkans.checks.gate import CHECKS, RELEASE_CHECKS, SOURCE_CHECKS
from faalkans.messages.catalogue import entry
from faalkans.report.language import Language
from faalkans.tables import vocabulary
from faalkans.tables.crossings import INPUTS
from faalkans.tables.tanks import SCENARIOS

DUTCH, ENGLISH = Language("nl"), Language("en")


def test_every_hold_and_every_standard_code_has_words():
    code = "".join(path.read_text(encoding="utf-8") for path in Path(faalkans.__file__).parent.rglob("*.py"))
    holds = set(re.findall(r'Finding\(\s*[^,()]*"hold"[^,()]*,\s*"(\w+)"', code))
    assert "unclaimed_file" in holds
    assert holds | {*CHECKS, *SOURCE_CHECKS, *RELEASE_CHECKS} <= set(entry("report.findings", "en"))
    words = entry("words", "en")
    assert set(vocabulary.MATERIALS) <= set(words["material"])
    assert {*vocabulary.CAUSES, *SCENARIOS} <= set(words["cause"])


def dutch_report(workspace):
    assert run(workspace, "report", "--language", "nl").exit_code == 0
    return text_of(section((workspace / "report.html").read_text(encoding="utf-8"), "crossings"))


def test_notes_are_dutch_also_those_of_the_reader_and_a_users_text_stays_as_it_is(workspace):
    pending = "ask {0} for 1.5 m. The pipe is undamaged and not overloaded."
    rows = [
        GAS_MAIN | {"id": "A", "pressure_bar": 0.1, "pending": pending},
        WATER_MAIN | {"id": "B", "head_m": "high", "norm": "", "wall_mm": 90},
    ]
    write(workspace, {"raw_data/crossings/crossings_synthetic.csv": as_csv(rows)})
    assert run(workspace, "refresh").exit_code == 0
    text = dutch_report(workspace)
    assert f"Voorlopig: er moet nog werk gebeuren ({pending})." in text
    assert "Gas van 0,2 bar of minder maakt geen krater, dus stap 3 geeft 0." in text
    assert "Herstel verval (head_m) in rij 3, waarde &#39;high&#39;: Dit is geen getal." in text
    assert "Herstel norm in rij 3, leeg:" in text
    assert "De wand is minstens de helft van diameter_mm." in text
    assert not re.search("Mend |Write a|Fill it|Provisional", text)


def test_a_release_without_codes_gives_a_dutch_report_with_english_notes(format_1):
    text = dutch_report(format_1)
    assert "Kruisingen getoetst aan hun eis" in text
    assert "The pipe is undamaged and not overloaded." in text


def test_the_reasons_of_a_change_are_dutch_with_their_columns_and_values():
    main = WATER_MAIN | {"sf_inner": 1.5, "sf_inner_creeping": 1.5}
    before = main | {"material": "pvc", "sf_outer_liquefied": float("inf"), "norm": 1 / 300, "digging_ban": True}
    after = main | {"material": "steel", "sf_outer_liquefied": 1.5, "digging_ban": False, "head_m": None}
    after |= {"pending": "yes, dig 1.5 m. head_m"}
    html = html_of(release_with({"A": after}, number=2), release_with({"A": before}), "nl")
    assert (
        "invoer van de kruising: materiaal PVC → Staal, norm 1/300 → 1/1000, "
        "stabiliteitsfactor buitenwaarts bij verweking n.v.t. → 1,5, verval 3 → leeg, graafverbod ja → nee, "
        "openstaand werk leeg → &#39;yes, dig 1.5 m. head_m&#39;"
    ) in text_of(section(html, "attention"))


def test_every_input_has_a_dutch_label():
    assert {column.name for column in INPUTS if DUTCH.input_name(column.name) == column.name} == {
        "medium",
        "zone",
        "norm",
    }


@pytest.mark.parametrize(
    ("method", "value", "english", "dutch"),
    [
        ("whole", 1234567, "1,234,567", "1.234.567"),
        ("number", 0.03893, "0.0389", "0,0389"),
        ("number", 0.00015, "1.50E-04", "1,50E-04"),
        ("number", 0, "0", "0"),
        ("number", None, "–", "–"),
        ("scientific", 3.917e-8, "3.92E-08", "3,92E-08"),
        ("percent", 0.178, "17.8%", "17,8%"),
        ("percent", 1e-5, "<0.1%", "<0,1%"),
        ("share", 158_924.0, "159,000×", "159.000×"),
        ("exact", 3.645, "3.645", "3,645"),
    ],
)
def test_numbers(method, value, english, dutch):
    assert (getattr(ENGLISH, method)(value), getattr(DUTCH, method)(value)) == (english, dutch)


def test_class_labels():
    assert DUTCH.class_label("<=0.2", "bar") == "≤0,2 bar"
    assert ENGLISH.class_label("5-17in", "mm") == "5–17 inch"
    assert DUTCH.class_label("1960-1969", "") == "1960–1969"
