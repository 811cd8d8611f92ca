"""Recognise the words of a row that is a total or a remark, and no data."""

import re
from collections.abc import Sequence

from faalkans.reading.cell_text import PADDING

_WORD = r"(?:(?:sub|eind|grand|gran)[ -]?)?(?:totaal|totalen|totals?)(?: generaal)?"
LABEL = rf"(?i)^\W*(?:{_WORD}|som|sum|eindresultaat)(?:$|[\s:.(*])|\s{_WORD}\W*$"
"""A cell that may label a total: 'Totaal', 'Total length', 'PVC Totaal'."""
PLAIN_LABEL = rf"(?i)^\W*(?:{_WORD}|som|sum)\W*$"
_REMARK = re.compile(
    r"\s*(?:[#*©]\s*\D|\(?\d[\d.,]* (?:rows?|records?|rijen|regels)\b|(?:bron|source|notes?|noot|opmerking|"
    r"toelichting|export\w*|ge[eë]xporteerd|generated|gegenereerd|printed|afgedrukt|peildatum|aantal|count)\b)",
    re.IGNORECASE,
)


def is_remark(cells: Sequence[str | None]) -> bool:
    """Tell whether a row is a label with little else, such as 'Bron: GIS' or 'Totaal;12'."""
    filled = [cell for cell in cells if cell and cell.strip(PADDING)]
    if not filled:
        return False
    return bool(re.search(LABEL, filled[0][:200])) or (len(filled) == 1 and bool(_REMARK.match(filled[0])))
