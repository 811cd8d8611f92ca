import re
from pathlib import Path

import pytest

import faalkans
from faalkans.checks.gate import RELEASE_CHECKS, SOURCE_CHECKS
from faalkans.checks.tables import CHECKS
from faalkans.messages import verdict_wording
from faalkans.messages.limits_of_use import LIMITS_OF_USE
from faalkans.report.language import Language, texts_of
from faalkans.tables import vocabulary
from faalkans.tables.crossings import INPUTS
from faalkans.tables.tanks import SCENARIOS

DUTCH, ENGLISH = Language("nl"), Language("en")


def shape(texts):
    """The keys at every level, with each text reduced to its placeholders."""
    if isinstance(texts, dict):
        return {key: shape(value) for key, value in texts.items()}
    return [shape(each) for each in texts] if isinstance(texts, list) else set(re.findall(r"\{\w+\}", texts))


def test_both_languages_have_the_same_keys_and_placeholders():
    assert shape(texts_of("nl")) == shape(texts_of("en"))


def test_every_hold_and_every_standard_code_has_words():
    code = "".join(path.read_text(encoding="utf-8") for path in Path(faalkans.__file__).parent.rglob("*.py"))
    holds = set(re.findall(r'Finding\(\s*[^,()]*"hold"[^,()]*,\s*"(\w+)"', code))
    assert "unclaimed_file" in holds
    assert holds | {*CHECKS, *SOURCE_CHECKS, *RELEASE_CHECKS} <= set(texts_of("en")["findings"])
    words = texts_of("en")["words"]
    assert set(vocabulary.MATERIALS) <= set(words["material"])
    assert {*vocabulary.CAUSES, *SCENARIOS} <= set(words["cause"])


def test_every_sentence_of_a_verdict_and_every_limit_is_translated():
    constants = [value for name, value in vars(verdict_wording).items() if name.isupper() and name != "PATHS_COLUMN"]
    templates = [text for value in constants for text in (value.values() if isinstance(value, dict) else [value])]
    assert len(templates) > 50
    for template in (*templates, *LIMITS_OF_USE):
        english = re.sub(r"\{\w+\}", "7", template.replace(" {reason}", ""))
        assert [sentence for sentence in DUTCH.sentences(english) if sentence in english] == []


def test_a_users_text_and_an_unknown_sentence_stay_as_they_are():
    note = "Provisional: work is pending (ask J. Smit {0} for 1.5 m). Brand new. Gas at 0.2 bar or less makes no crater"
    assert DUTCH.sentences(f"{note}, so step 3 gives 0.") == [
        "Voorlopig: er moet nog werk gebeuren (ask J. Smit {0} for 1.5 m).",
        "Brand new.",
        "Gas van 0,2 bar of minder maakt geen krater, dus stap 3 geeft 0.",
    ]
    assert " ".join(ENGLISH.sentences(note)) == note


def test_the_reasons_of_a_change_are_translated_one_by_one():
    why = "now provisional; frequency: new replaces old; setting: method.budget_share"
    assert DUTCH.clauses(why) == "nu voorlopig; frequentie: new vervangt old; instelling: method.budget_share"


def test_columns_and_their_values_are_dutch():
    why = (
        "crossing input: material pvc -> steel, sf_outer_liquefied n/a -> 1.5, norm 1/300 -> 1/1000, "
        "digging_ban yes -> no, pending empty -> 'yes, dig 1.5 m. head_m', paths"
    )
    assert DUTCH.clauses(why) == (
        "invoer van de kruising: materiaal PVC → Staal, stabiliteitsfactor buitenwaarts bij verweking n.v.t. → 1,5, "
        "norm 1/300 → 1/1000, graafverbod ja → nee, openstaand werk leeg → 'yes, dig 1.5 m. head_m', paden"
    )
    assert DUTCH.sentences("Steps 1 and 3 need head_m, critical_head_m.") == [
        "Nodig voor stap 1 en 3: verval (head_m), kritiek verval (critical_head_m)."
    ]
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
