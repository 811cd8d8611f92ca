"""A Dutch list of choices may only offer words that the reader takes."""

from contextlib import suppress
from pathlib import Path

import pytest

from faalkans.core import InputFile
from faalkans.messages import Message
from faalkans.messages.templates import fill_in
from faalkans.reading.values.codes import Vocabulary
from faalkans.reading.values.parsed import Unreadable
from faalkans.tables import crossings, extracts, maps, summaries, tanks

TABLES = (
    extracts.INCIDENTS,
    extracts.LENGTHS,
    summaries.SUMMARY,
    crossings.REGISTER_FILE,
    crossings.PATHS_FILE,
    maps.DIKES_FILE,
    maps.PIPES_FILE,
    tanks.TANK_INPUT,
)


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.name)
def test_every_dutch_word_for_a_choice_is_read_as_that_choice(table):
    misread = []
    for column in (column for column in table.columns if column.kind == "code"):
        vocabulary = Vocabulary(column, {}, InputFile("a.csv", Path("a.csv"), "", 0))
        for code in column.choices:
            dutch = fill_in("{code:typed|{column}}", {"code": code, "column": column.name}, "nl")
            with suppress(Unreadable):
                if vocabulary.parse(dutch) == code:
                    continue
            misread.append(dutch)
    assert misread == []


def test_a_dutch_remedy_lists_dutch_choices():
    remedy = Message("reading.cell.write_code", choices=["regional", "primary"], column="dike_type")
    assert remedy.in_language("nl").startswith("Kies uit regionaal, primair,")
