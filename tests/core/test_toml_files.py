import pytest

from faalkans import Refused, settings
from faalkans.core.input_file import InputFile


def load(tmp_path, content):
    path = tmp_path / "faalkans.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return settings.load(InputFile.of(path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_whatever_notepad_saves(tmp_path, encoding):
    text = '[registers]\r\nwater = "Fryslân"\r\n'
    assert load(tmp_path, text.encode(encoding)).serving_registers["water"] == "Fryslân"


def test_every_wrong_key_is_named_with_its_line(tmp_path):
    with pytest.raises(Refused) as refused:
        load(
            tmp_path, "[method]\n# window_years = 3\nwindow_years = 1\nconfidance = 0.9\n[serve]\npoll_seconds = 'x'\n"
        )
    assert {(each.row, each.column, each.value) for each in refused.value.findings} == {
        (3, "method.window_years", "1"),
        (4, "method.confidance", None),
        (6, "serve.poll_seconds", "x"),
    }


@pytest.mark.parametrize("value", ["nan", "inf", "true", "-1", '"10 km"'])
def test_a_method_number_must_be_a_number_in_range(tmp_path, value):
    with pytest.raises(Refused, match=r"method\.min_length_km"):
        load(tmp_path, f"[method]\nmin_length_km = {value}\n")


@pytest.mark.parametrize(
    ("line", "english", "dutch"),
    [
        ("budget_share = 0", "The value should be greater than 0.", "De waarde moet groter zijn dan 0."),
        ("confidence = [1]", "The value should be a valid number.", "De waarde moet een getal zijn."),
        ("confidence = true", "The value should be a number.", "De waarde moet een getal zijn."),
        ("[notify]\nwebhook = 'x'", *[r"String should match pattern '^https?://\S+$'."] * 2),
    ],
)
def test_a_wrong_value_is_explained_in_dutch_or_else_in_pydantics_words(tmp_path, line, english, dutch):
    with pytest.raises(Refused) as refused:
        load(tmp_path, f"[method]\n{line}\n")
    (finding,) = refused.value.findings
    assert (finding.message, finding.message.in_language("nl")) == (english, dutch)
