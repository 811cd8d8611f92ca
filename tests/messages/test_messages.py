"""The catalogues, held against each other and against every message in the code."""

import ast
import json
import pickle
import re
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from support import PROJECT

from faalkans import messages
from faalkans.core.findings import Finding
from faalkans.messages import Message, decode, encode, joined, templates
from faalkans.messages.catalogue import LANGUAGES, entry
from faalkans.messages.templates import placeholders
from faalkans.tables.sentences import Writer, repeat, say

CATALOGUES = Path(messages.__file__).parent
SOURCES = sorted(path for top in ("src", "assets", "pipelines") for path in (PROJECT / top).rglob("*.py"))
NOT_MESSAGES = ("app.", "report", "words")


def texts(language):
    """Every text of a language, by code."""

    def below(code, found):
        if isinstance(found, str):
            return {code: found}
        inner = found.items() if isinstance(found, dict) else enumerate(found)
        return {key: text for name, each in inner for key, text in below(f"{code}.{name}", each).items()}

    files = (path.stem for path in (CATALOGUES / language).glob("*.toml"))
    return {code: text for name in files for code, text in below(name, entry(name, language)).items()}


def calls():
    """Each Message(code, ...) and say(when, code, ...) in the product, with the node that gives its code."""
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            place = {"Message": 0, "say": 1}.get(getattr(getattr(node, "func", None), "id", None))
            if place is not None and len(node.args) == place + 1:
                yield f"{path.relative_to(PROJECT)}:{node.lineno}", node, node.args[place]


def test_every_message_has_dutch_with_the_same_parameters():
    english, dutch = texts("en"), texts("nl")
    assert english.keys() == dutch.keys()
    assert {code for code in english if placeholders(english[code]) != placeholders(dutch[code])} == set()
    copied = {
        code for code, text in english.items() if text == dutch[code] and re.search(r"[a-z]{3} [a-z]+ [a-z]{3}", text)
    }
    assert copied == set(), "these are still English"


def test_every_message_in_the_code_is_in_the_catalogue_and_gets_its_parameters():
    english, checked = texts("en"), 0
    for place, call, code in calls():
        given = {keyword.arg for keyword in call.keywords}
        for option in [code.body, code.orelse] if isinstance(code, ast.IfExp) else [code]:
            if isinstance(option, ast.Constant):
                own = [english.get(option.value + end) for end in ("", ".text", ".remedy")]
                assert own[0] or own[1], f"{place}: the catalogue has no {option.value}"
                needed = {name for text in own if text for name in placeholders(text)}
                assert None in given or needed <= given, f"{place}: {option.value} needs {needed - given}"
                checked += 1
    assert checked > 5


def test_every_message_in_the_catalogue_is_used():
    code = "".join(path.read_text(encoding="utf-8") for path in SOURCES)
    # A code may be made as f"section.{name}".
    families = tuple(re.findall(r'f"([a-z_]+\.[a-z_.]*)\{', code))
    keys = {re.sub(r"\.(text|remedy)$", "", key) for key in texts("en") if not key.startswith(NOT_MESSAGES)}
    assert {key for key in keys if f'"{key}"' not in code and not key.startswith(families)} == set()


def test_no_english_is_passed_around_the_catalogue():
    """mypy sees to it that a finding gets a Message. This looks at what goes into one."""
    prose = []
    for path in SOURCES:
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if getattr(getattr(call, "func", None), "id", None) in ("Message", "joined", "verbatim"):
                constants = (node.value for node in ast.walk(call) if isinstance(node, ast.Constant))
                prose += [
                    (path.name, text) for text in constants if re.search(r"[a-z]{2} [a-z]{2}| (and|or) ", str(text))
                ]
    assert prose == []


@pytest.mark.parametrize(
    ("template", "value", "english", "dutch"),
    [
        ("{x:plural|# row|# rows}", 1, "1 row", "1 row"),
        ("{x:plural|# row|# rows}", 1250, "1,250 rows", "1.250 rows"),
        ("{x:plural|one|{x:,.1f} more}", 0, "0.0 more", "0,0 more"),
        ("in {x}", 2019, "in 2019", "in 2019"),
        ("{x:g} bar", 0.2, "0.2 bar", "0,2 bar"),
        ("{x:.0%}", 0.256, "26%", "26%"),
        ("{x:amount}", 12345.6, "12,346", "12.346"),
        ("{x:digits}", "1.5e-7", "1.5e-7", "1,5e-7"),
        ("{x:date}", str(date(2024, 3, 1)), "1 March 2024", "1 maart 2024"),
        ("{x:word|cause}", ["own_word"], "own_word", "own_word"),
        ("{x:input}", "head_m, norm", "head_m, norm", "verval (head_m), norm"),
        ("a{x:if|, {x}|.}", "", "a.", "a."),
        ("a{x:if|, {x}|.}", "{0} | # 1.5", "a, {0} | # 1.5", "a, {0} | # 1.5"),
        ("{x:join|; }", ["a", "b"], "a; b", "a; b"),
    ],
)
def test_forms_of_a_placeholder(template, value, english, dutch):
    assert [templates.fill_in(template, {"x": value}, language) for language in LANGUAGES] == [english, dutch]


def test_a_message_keeps_its_dutch_when_it_is_nested_stored_or_pickled():
    message = joined([Message("general.place.row", number=7), None, "{typed}"], Message("general.or"))
    for copy in (message, decode(encode(message), message), pickle.loads(pickle.dumps(message))):
        assert (copy, copy.in_language("nl")) == ("row 7 or {typed}", "rij 7 of {typed}")


@pytest.mark.parametrize("coded", ["", '{"":"general.gone"}', '{"":"general.place.row"}', '{"":"general.and"}'])
def test_a_stored_message_that_the_catalogue_no_longer_has_stays_english(coded):
    assert decode(coded, "As it was said.").in_language("nl") == "As it was said."


def test_a_stored_finding_can_be_read_in_dutch_and_one_without_codes_in_english():
    finding = Finding("error", "x", Message("general.did_you_mean", word="pvc"), file="a.csv", row=3, value="pcv")
    stored = json.loads(json.dumps(finding.to_json()))
    assert Finding.from_json(stored).text.in_language("nl") == "a.csv, rij 3, waarde 'pcv': Bedoelt u 'pvc'? "
    del stored["coded"]
    assert Finding.from_json(stored) == finding
    assert Finding.from_json(stored).message.in_language("nl") == "Did you mean 'pvc'? "


def test_notes_for_a_whole_table():
    rows = pl.DataFrame({"n": [1, 2, None, 1, 9], "earlier": [None, "Typed.", None, None, None]})
    sentences = [
        say(pl.col("n") < 5, "general.place.row", number=pl.col("n")),
        say(pl.col("n") == 2, "general.place.key", name="fixed"),
        repeat(pl.col("earlier")),
    ]
    writer = Writer()
    assert writer.write(rows, sentences, "; ").to_list() == ["row 1", "row 2; key 'fixed'; Typed.", None, "row 1", None]
    dutch = [decode(coded, text).in_language("nl") for text, coded in writer.table().rows()]
    assert dutch == ["rij 1", "rij 2; sleutel 'fixed'; Typed."]
