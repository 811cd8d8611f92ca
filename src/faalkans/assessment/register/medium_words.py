"""Tell a standard medium under another name from a medium of the user's own, and both from a slip."""

from collections.abc import Sequence
from difflib import get_close_matches
from functools import cache

from faalkans.reading.cell_text import word
from faalkans.reading.words import word_list
from faalkans.tables.media import MEDIA

_NEARLY = 0.8


@cache
def _spellings() -> dict[str, str]:
    listed = word_list("values")["medium"]
    return {word(spelling): medium for medium in MEDIA for spelling in (medium, *listed[medium])}


def standard(medium: str) -> str:
    """Give the standard name of a medium, or else the word itself."""
    return _spellings().get(word(medium), medium)


def is_unclear(medium: str | None, known: Sequence[str]) -> bool:
    """Tell whether a word may be meant as a known medium. As a new medium it would escape that one's rules."""
    if medium is None or medium in known:
        return False
    key, lists = word(medium), word_list("values")
    spellings = [*_spellings(), *map(word, [*known, *lists["doubtful"]["medium"]])]
    return any(stem in key for stem in lists["general"]["medium_stems"]) or bool(
        get_close_matches(key, spellings, 1, _NEARLY)
    )
