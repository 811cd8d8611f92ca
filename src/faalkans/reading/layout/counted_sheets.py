"""Find a sheet beside the incidents that counts other incidents, per year or per material."""

import re
from collections.abc import Iterator, Sequence

from faalkans.core import Finding, InputFile
from faalkans.messages import Message
from faalkans.reading import remarks, units
from faalkans.reading.cell_text import PADDING, YEAR, quoted, tokens, word
from faalkans.reading.formats.grid import Grid
from faalkans.reading.words import header_words, word_list

_SPARE_ROWS = 3
"""A sheet's height may include a total and a remark."""
_UNSTEADY = 1.2


def find(file: InputFile, read: Grid, header_row: int, others: Sequence[Grid]) -> Iterator[Finding]:
    """Give a hold for each table of counts that does not add up to the rows that are read, as their summary would."""
    blank = next((number for number, row in enumerate(read.head) if any(row)), 0)
    rows = read.sheet_height + blank - header_row
    for sheet in others:
        total = _sum_of_counts([[cell.strip(PADDING) for cell in row] for row in sheet.head])
        is_whole = sheet.sheet_height <= len(sheet.head)
        if total and not rows - _SPARE_ROWS <= total <= rows and (is_whole or total > rows):
            about = {"other": sheet.sheet, "read": read.sheet, "setting": quoted(read.sheet or "")}
            message = Message("structure.counted_sheet", total=total, rows=rows, **about)
            yield Finding("hold", "sheet", message, file=file.name, key=f"sheet:{file.name}:{sheet.sheet}")


def _sum_of_counts(rows: list[list[str]]) -> int:
    """Add up the whole numbers under years, materials or a header of counts. Give 0 for any other sheet."""
    materials = {word(each) for name, words in word_list("values")["material"].items() for each in (name, *words)}
    of_counts = set(map(word, ("incidents", *header_words("summary", "incidents"))))
    of_lengths = {*units.OF_LENGTHS, "length", *header_words("lengths", "length_km")}

    def is_class(cell: str) -> bool:
        return bool(YEAR.fullmatch(cell)) or word(cell) in materials

    for number, header in enumerate(rows):
        if any(of_lengths.intersection(tokens(cell)) for cell in header):
            break
        places = [place for place, cell in enumerate(header) if is_class(cell)]
        named = [place for place, cell in enumerate(header) if word(cell) in of_counts][:1]
        if len(places) < 2 and not (places := named):
            continue
        body = [row for row in rows[number + 1 :] if any(row) and not remarks.is_remark(row)]
        cells = [[row[place] for place in places if place < len(row) and row[place].strip("-")] for row in body]
        if not any(is_class(cell) for row in body for cell in row):
            continue
        if not all(re.fullmatch(r"[0-9]{1,6}", cell) for row in cells for cell in row):
            break
        counts = [list(map(int, row)) for row in cells if row]
        # Lengths hardly change from year to year, and counts do.
        series = counts if YEAR.fullmatch(header[places[0]]) else list(map(list, zip(*counts, strict=False)))
        return (
            sum(map(sum, counts)) if places == named or any(max(each) > _UNSTEADY * min(each) for each in series) else 0
        )
    return 0
