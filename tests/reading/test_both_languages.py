"""The reader's findings and cell problems, in English and in Dutch. All data is synthetic."""

import pytest
from support.reading import read, refused

from faalkans.messages import Message, decode
from faalkans.tables.columns import Column, Table

TABLE = Table("own", "A row.", (Column("name", "text", "N."), Column("size_mm", "number", "S.", "mm", above=0)))


def test_each_cell_gets_its_own_problem_and_remedy(tmp_path):
    result = read(tmp_path, "name;size_mm\na;x\nb;0\nc;#FORMULA!\nd;#N/A\ne;x\nf;200\n", TABLE)
    no_number = ("Dit is geen getal.", "Vul een getal in.")
    error = "Deze cel bevat een fout of een formule zonder uitkomst."
    coded = result.problems.select("coded_problem", "coded_remedy").rows()
    assert [tuple(decode(each).in_language("nl") for each in row) for row in coded] == [
        no_number,
        (
            "Dit moet meer dan 0 mm zijn.",
            "Verbeter de waarde. Heeft de hele kolom een andere eenheid, stel dan 'units' in source.toml in.",
        ),
        (error, "Open de spreadsheet in Excel en sla die op, zodat de formules worden berekend."),
        (error, "Vul een getal in."),
        no_number,
    ]
    assert [tuple(map(decode, row)) for row in coded] == result.problems.select("problem", "remedy").rows()


def test_findings_about_cells_keep_their_dutch_and_take_a_frame_without_codes(tmp_path):
    result = read(tmp_path, "name;size_mm\n" + "a;x\n" * 12, TABLE)
    first, rest = result.problem_findings("error", limit=1, consequence=Message("reading.correct.value"))
    assert first.message.in_language("nl") == "Dit is geen getal. Verbeter de waarde."
    assert rest.message == "11 more cells in this column cannot be used (row 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, ...)."
    plain = result.problem_findings("error", result.problems.drop("coded_problem", "coded_remedy"), consequence="So.")
    assert (plain[0].message, plain[0].remedy) == ("This is not a number. So.", "Write a number.")


@pytest.mark.parametrize(
    ("content", "recipe", "english", "dutch"),
    [
        (b"\x89PNG", {}, "This is an image, not a table that can be read.", "Dit is een afbeelding, geen tabel"),
        ("name\na\n", {"separator": '"'}, "This cannot be a separator.", "Dit kan geen scheidingsteken zijn."),
        ("name\na\n", {"encoding": "x"}, 'The setting encoding = "x" names no known encoding.', "De instelling"),
        (
            "name\na\n",
            {"columns": {"size": ["{a}", "b"]}},
            "The file has no header '{a}' or 'b', which 'columns' names for size.",
            "Het bestand heeft geen kolomkop '{a}' of 'b',",
        ),
    ],
)
def test_a_refusal_has_both_languages(tmp_path, content, recipe, english, dutch):
    message = refused(tmp_path, content, TABLE, **recipe).message
    assert message == english
    assert message.in_language("nl").startswith(dutch)
