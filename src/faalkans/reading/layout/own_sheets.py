"""Know the sheets of faalkans's own workbooks: the register's template, and an export that is saved as details."""

import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

from faalkans.core import InputFile, Refused
from faalkans.reading.formats import detection
from faalkans.reading.formats.grid import Grid
from faalkans.reading.recipe import Recipe
from faalkans.tables.catalogue import TABLES
from faalkans.tables.columns import Table
from faalkans.tables.crossings import PATHS_FILE, REGISTER_FILE
from faalkans.tables.maps import DETAILS_FILE
from faalkans.tables.tanks import TANK_INPUT
from faalkans.tables.workbook_sheets import SHEETS, TEMPLATE_MARK, purpose_of

TEMPLATE_TABLES = (REGISTER_FILE, PATHS_FILE, TANK_INPUT)

_MARKED_PARTS = ("docProps/custom.xml", "xl/workbook.xml", "meta.xml")
_MOST_BYTES = 1_000_000


def sheets_for(table: Table, file: InputFile, grids: list[Grid]) -> list[Grid]:
    """Leave out the sheets that faalkans wrote for another purpose than this table. Those that a user added stay."""
    own = [grid for grid in grids if purpose_of(grid.sheet) == table.name]
    if table.name == DETAILS_FILE.name and own:
        return [grid for grid in grids if not _is_of_an_export(grid.sheet or "")]
    if table.name not in (each.name for each in TEMPLATE_TABLES) or not is_template(file, grids):
        return grids
    if own and table.name != REGISTER_FILE.name:
        return own
    return [grid for grid in grids if purpose_of(grid.sheet) in (None, table.name)]


def is_template(file: InputFile, grids: Iterable[Grid]) -> bool:
    return any(purpose_of(grid.sheet) == "example" for grid in grids) or _is_marked(file)


@lru_cache(maxsize=64)
def filled_sheets(file: InputFile) -> frozenset[str]:
    """Name the tables whose sheet has rows, if the file was made from the template."""
    # A file that cannot be opened is refused when it is read.
    with suppress(OSError, Refused):
        if file.suffix in (".xls", ".ods") or _is_marked(file):
            grids = detection.open_grids(file, Recipe())
            filled = {purpose_of(grid.sheet) for grid in grids if grid.sheet_height > 1}
            return frozenset(each.name for each in TEMPLATE_TABLES if each.name in filled and is_template(file, grids))
    return frozenset()


def _is_marked(file: InputFile) -> bool:
    """Look for the template's property or the name of its example, without reading any cell."""
    marks = [mark.encode() for mark in (TEMPLATE_MARK, *SHEETS["example"].values())]
    with suppress(Exception), zipfile.ZipFile(file.path) as archive:  # a damaged archive raises nearly anything
        for part in set(_MARKED_PARTS) & set(archive.namelist()):
            with archive.open(part) as stream:
                xml = stream.read(_MOST_BYTES)
            if any(mark in xml for mark in marks):
                return True
    return False


def _is_of_an_export(sheet: str) -> bool:
    name = re.sub(r" \(\d+\)$", "", sheet)
    return name in ("about", "dictionary", "releases", *TABLES) or purpose_of(name) == "work_list"
