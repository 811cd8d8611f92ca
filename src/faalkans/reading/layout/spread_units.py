"""Compare the units above and below the headers of spread lengths with the unit that the recipe gives."""

import re
from collections.abc import Sequence

from faalkans.core import InputFile, refusal
from faalkans.messages import Message
from faalkans.reading import units
from faalkans.reading.cell_text import quoted
from faalkans.reading.layout import headers
from faalkans.reading.recipe import Recipe

_IN_TITLE = re.compile(r"(?:[(\[]|\bin )\s*([^\W\d]+)\b", re.IGNORECASE)


def check(
    file: InputFile, rows: Sequence[Sequence[str]], header_row: int, pattern: re.Pattern[str], recipe: Recipe
) -> bool:
    """Refuse another unit than the recipe's. Tell whether the row below the header is one of units."""
    places = [place for place, header in enumerate(rows[header_row - 1]) if header and pattern.fullmatch(header)]
    for number, cells in enumerate(rows[: header_row - 1], 1):
        # A merged title has its text in its first cell.
        above = (next(filter(None, reversed(cells[: place + 1])), "") for place in places)
        for title in dict.fromkeys(above):
            if stated := _unit_in_title(title):
                _refuse_other_unit(file, number, title, stated, recipe)
    below = rows[header_row] if header_row < len(rows) else []
    own = [below[place] for place in places if place < len(below) and below[place]]
    if not any(map(units.of_cell, own)) or any(re.search(r"\d", cell) and not units.of_cell(cell) for cell in below):
        return False
    for cell in own:
        _refuse_other_unit(file, header_row + 1, cell, units.of_cell(cell) or cell, recipe)
    return True


def _unit_in_title(title: str) -> str | None:
    """Find the unit of length in `km`, `Lengte km` or `Lengte (km) per jaar`, but not in `Langer dan 100 m`."""
    last = None if re.search(r"\d\s*[^\W\d]+\W*$", title) else headers.split_unit(title)[1]
    found = (units.of_cell(title), last, *map(units.of_cell, _IN_TITLE.findall(title)))
    return next((unit for unit in found if unit in units.OF_LENGTHS), None)


def _refuse_other_unit(file: InputFile, row: int, cell: str, stated: str, recipe: Recipe) -> None:
    given = units.of_cell(recipe.units.get("length", ""))
    if given and stated != given and not headers.find(cell, recipe.mislabelled):
        about = {"header": cell, "headers": [quoted(cell)], "table": "lengths", "key": "length"}
        raise refusal(
            "unit", Message("reading.unit.conflict", stated=stated, given=given, **about), file=file.name, row=row
        )
