"""Clean, compare and show the text of a cell or a header."""

import re
import unicodedata
from functools import lru_cache

import polars as pl

from faalkans.messages import Message

TYPED = "e0"
"""Ends the text of a fraction that a workbook or Parquet stores as a number. `3.645e0` cannot mean 3645."""
NO_RESULT = "#FORMULA!"
"""Stands for a formula that was saved without its result."""
MERGED = "#MERGED!"
"""Stands for a length that is merged with that of other pipes."""
EXCEL_ERROR = r"^(?:#[A-Z][A-Z/0_. ]*[!?]|#N/[ABD]|#NV|#{3,}|(?:Err|Fout):\d{3})$"
ERROR_PROBLEM = Message("reading.cell.error")
PADDING = " \t\r\n\u00a0\u2007\u2009\u202f\u200b\u200e\u200f\u2060\u3000\ufeff"
YEAR = re.compile(r"(?:19|20)\d\d")

_TYPED_NUMBER = rf"^(-?\d*\.\d+){TYPED}$"
_AS_TEXT_IN_EXCEL = r"""^(?:="(.*)"|'([^']+))$"""


def trimmed(cells: pl.Series) -> pl.Series:
    """Remove stray spaces, and the `="..."` or apostrophe that keeps Excel from changing a value."""
    return cells.str.strip_chars(PADDING).str.replace(_AS_TEXT_IN_EXCEL, "${1}${2}")


def shown(cells: pl.Series) -> pl.Series:
    """Give the cells as the user sees them: without padding or the `TYPED` ending."""
    return cells.str.strip_chars(PADDING).str.replace(_TYPED_NUMBER, "${1}")


def tokens(text: str) -> list[str]:
    """Split a text into its words and numbers, in lower case and without accents."""
    if not text.isascii():
        text = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return re.findall(r"[^\W_]+|[%\"<>=+#]", text.casefold())


@lru_cache(maxsize=2**14)
def word(text: str) -> str:
    """Simplify a word for comparison, so that `PVC-U` equals `pvc u`. Signs alone, such as `?`, stay."""
    bare = text.strip(PADDING)
    # Signs in a number do count, or the codes -1 and 1.1 would be 1 and 11.
    marked = re.sub(r"(?:^-|(?<=\d)[.,/-])(?=\d)", "dot", re.sub(r"^(-?\d+)[.,]0+$", r"\1", bare))
    return "".join(tokens(marked)) or bare


def quoted(text: str) -> str:
    """Write a text as a TOML string."""
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + re.sub(r"[\x00-\x1f\x7f]", lambda char: f"\\u{ord(char[0]):04x}", escaped) + '"'


def toml_key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else quoted(text)


def with_counts(counts: pl.DataFrame, limit: int = 12) -> Message:
    """List values with their counts, the most frequent first: `'MAIN' (2,736), 'SERVICE' (30)`."""
    value, count = counts.columns
    rows = counts.sort(count, value, descending=[True, False]).head(limit).rows()
    listed = [Message("reading.counts.value", text=text and repr(text[:60]), count=number) for text, number in rows]
    return Message("reading.counts.listed", values=listed, more=counts.height - len(rows))


def most_frequent(counts: pl.DataFrame, limit: int) -> list[str]:
    return counts.sort("count", "value", descending=[True, False])["value"].head(limit).to_list()


def value_counts(cells: pl.Series) -> pl.DataFrame:
    """Count how often each text occurs: the columns `value` and `count`."""
    counts = cells.alias("value").value_counts()
    return counts.with_columns(shown(counts["value"]).fill_null("")).group_by("value").sum()
