"""Read CSV and the like: find the encoding and the separator, and refuse rows whose cells may have moved."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import takewhile

import polars as pl

from faalkans.core import Finding, InputFile, Refused, refusal
from faalkans.messages import Message
from faalkans.reading import limits, remarks
from faalkans.reading.distinct import as_text, texts_in
from faalkans.reading.formats import csv_rows
from faalkans.reading.formats.grid import Grid, Request, batch
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import ROW

# On a tie the first wins, so that the decimal commas of a file with one column do not split it.
_SEPARATORS = (";", "\t", ",", "|")
_EXCEL_SEPARATOR_LINE = re.compile(rb'"?sep=([ -~\t])"?[;,\t]*(?:\r\n?|\n)', re.IGNORECASE)
_MARKUP = re.compile(rb'\s*(<\?xml|<!doctype|<html|<table|<head|<meta|\[?\s*\{\s*")', re.IGNORECASE)
_HEAD_BYTES = 2 * 2**20
# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}")
_DOS_END_OF_FILE = b"\x1a"


def open_text(file: InputFile, recipe: Recipe) -> list[Grid]:
    data, findings = _as_utf8(file, recipe.encoding)
    if _MARKUP.match(data):
        raise refusal("unreadable_file", Message("reading.file.markup"), file=file.name)
    separator = recipe.separator
    if separator and (not separator.isascii() or separator in '"\r\n\x00'):
        raise refusal("recipe", Message("reading.csv.separator"), file=file.name, value=separator)
    if declared := _EXCEL_SEPARATOR_LINE.match(data):
        # Excel hides this line, so the rows are numbered from the next.
        separator = separator or declared[1].decode().replace('"', ";")
        data = data[declared.end() :]
    grids: list[Grid] = []
    likely = [each for each in _SEPARATORS if each == _SEPARATORS[0] or data.find(each.encode(), 0, _HEAD_BYTES) >= 0]
    grid = partial(_TextGrid, file=file, data=data, longest_cell=_longest_cell(data))
    for each in [separator] if separator else likely:
        rows = csv_rows.first_rows(data, each, max(limits.HEAD_ROWS, (recipe.header_row or 0) + 1))
        grids.append(grid(head=list(takewhile(_within_limit, rows)), separator=each, findings=[*findings]))
    if data and not any(each.head for each in grids):
        raise limits.long_cell(file, 1)
    return grids


def _longest_cell(data: bytes) -> int:
    """Give an upper bound on the bytes in a cell. Without quotation marks, no cell is longer than its line."""
    stretch = limits.CELL_BYTES // 2
    broken = all(data.find(b"\n", at, at + stretch) >= 0 for at in range(0, len(data) - stretch + 1, stretch))
    return 2 * stretch if broken and b'"' not in data else len(data)


def _within_limit(row: list[str]) -> bool:
    return max(map(len, row)) <= limits.CELL_BYTES


def _is_data(row: list[str], width: int) -> bool:
    """Tell whether a row is neither empty nor a remark of another width than the header."""
    return any(map(str.strip, row)) and (len(row) == width or not remarks.is_remark(row))


def _with_width(part: pl.DataFrame, width: int) -> pl.DataFrame:
    """Pad or cut rows to the header's width."""
    names = map(str, range(width))
    return part.select(*(name if name in part else pl.lit(None, pl.String).alias(name) for name in names), ROW)


@dataclass(kw_only=True)
class _TextGrid(Grid):
    separator: str
    file: InputFile
    data: bytes

    def body(self, request: Request) -> Iterator[pl.DataFrame]:
        header_row = request.header_row
        width = len(self.head[header_row - 1])
        quoted = self.data.find(b'"') >= 0
        if quoted:
            self._check_quotes(batch([self.head[header_row - 1]], header_row), width)
        row = header_row
        for cells in self._batches(request, width):
            if quoted:
                self._check_quotes(cells, width)
            row = cells[ROW][-1]
            yield cells
        last_line = self.data[-limits.CELL_BYTES :].rstrip().rpartition(b"\n")[2].decode(errors="replace")
        if last_line.count('"') % 2 and re.search(f'{re.escape(self.separator)}"[^"]+$', last_line):
            raise self._cut_off(row)

    def _batches(self, request: Request, width: int) -> Iterator[pl.DataFrame]:
        header_row = last = request.header_row
        first_width = next((len(row) for row in self.head[header_row:] if _is_data(row, width)), width)
        first_width = min(first_width, limits.COLUMNS)
        short: list[int] = []
        try:
            for block in csv_rows.blocks(self.data, self.separator, first_width, request.repetitive):
                below = (part[part[ROW].search_sorted(header_row, side="right") :] for part in block)
                if parts := [part for part in below if part.height]:
                    short += self._check_widths(parts, header_row, width, max(first_width, width))
                    cells = _with_width(parts[0], width)
                    if len(parts) > 1:
                        cells = pl.concat(as_text(_with_width(part, width)) for part in parts).sort(ROW)
                    last = cells[ROW][-1]
                    yield cells
        except csv_rows.EndlessRow as endless:
            raise limits.long_cell(self.file, endless.args[0]) from None
        if short == [last] and not self.data.endswith((b"\n", b"\r")):
            raise self._cut_off(last)
        if short:
            message = Message("reading.csv.short_rows", count=len(short), width=width)
            self.findings.append(Finding("warning", "short_rows", message, file=self.file.name, row=short[0]))

    def _check_widths(self, parts: csv_rows.Block, header_row: int, width: int, data_width: int) -> Iterator[int]:
        """Give the numbers of the short rows. Refuse a row whose cells may have moved to another column.

        A separator at the end of every row is harmless. At the end of some, it pushed a cell out.
        """
        spills = pl.any_horizontal(False, *(pl.col(str(place)).is_not_null() for place in range(width, data_width)))
        odd = (part.filter(spills) if part.drop(ROW).width == data_width else part for part in parts)
        for number, row in csv_rows.in_order(odd):
            if not _within_limit(row):
                raise limits.long_cell(self.file, number)
            if not _is_data(row, width):
                continue
            if len(row) != width and any("\n" in cell or "\r" in cell for cell in row):
                self._check_quotes(batch([row], number), width)
            if any(map(str.strip, row[width:])) or max(len(row), width) != data_width:
                raise self._too_long(number if len(row) > width else header_row + 1, width)
            if len(row) < width:
                yield number

    def _check_quotes(self, cells: pl.DataFrame, width: int) -> None:
        """Refuse a cell of several lines that contains a whole row's separators: a quotation mark was left open."""
        for position, name in enumerate(cells.columns[:-1]):
            if not texts_in(cells[name]).str.contains(r"[\r\n].").any():
                continue
            broken = cells.select(ROW, pl.col(name).cast(pl.String)).filter(pl.col(name).str.contains(r"[\r\n]."))
            first = pl.col(name).str.extract(r"^([^\r\n]*)").str.count_matches(self.separator, literal=True)
            whole = pl.col(name).str.count_matches(self.separator, literal=True)
            swallowed = broken.filter(first >= width - 1 - position, whole >= width - 1)
            if swallowed.height:
                row, value = swallowed.row(0)
                message = Message("reading.csv.unclosed_quote")
                raise refusal("unclosed_quote", message, file=self.file.name, row=row, value=value.splitlines()[0])

    def _too_long(self, row: int, width: int) -> Refused:
        message = Message("reading.csv.long_row", width=width, separator=repr(self.separator))
        return refusal("ragged_row", message, file=self.file.name, row=row)

    def _cut_off(self, row: int) -> Refused:
        return refusal("cut_off", Message("reading.csv.cut_off"), file=self.file.name, row=row)


def _as_utf8(file: InputFile, encoding: str | None) -> tuple[bytes, list[Finding]]:
    """Read the file as UTF-8 without a byte-order mark. A mark in the file overrules the `encoding` setting."""
    data = file.path.read_bytes()
    findings = []
    marked = (name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark))
    encoding = next(marked, encoding or _unmarked_utf16(data))
    if encoding:
        data = _recode(file, data, encoding)
    elif not data.isascii():
        try:
            data.decode("utf-8")
        except UnicodeDecodeError as error:
            if b"\x00" not in data:
                if _UTF8_LETTER.search(data):
                    raise _undecodable(file, Message("reading.encoding.mixed"), error) from None
                data = _recode(file, data, "cp1252")
                findings.append(Finding("note", "encoding", Message("reading.encoding.windows"), file=file.name))
    if b"\x00" in data:
        raise refusal("unreadable_file", Message("reading.file.zero_bytes"), file=file.name)
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    return data.removesuffix(_DOS_END_OF_FILE), findings


def _unmarked_utf16(data: bytes) -> str | None:
    """Detect UTF-16 without a byte-order mark: every other byte of Western text is zero."""
    even, odd = data[0:200:2], data[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None


def _recode(file: InputFile, data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode("utf-8")
    except UnicodeError as error:
        raise _undecodable(file, Message("reading.encoding.invalid", encoding=encoding), error) from None
    except (LookupError, ValueError):
        raise refusal("recipe", Message("reading.encoding.unknown", encoding=encoding), file=file.name) from None


def _undecodable(file: InputFile, message: Message, error: UnicodeError) -> Refused:
    row = error.object.count(b"\n", 0, error.start) + 1 if isinstance(error, UnicodeDecodeError) else None
    return refusal("encoding", message, Message("reading.encoding.save_again"), file=file.name, row=row)
