"""Decode a text file to UTF-8, and refuse bytes that do not fit its encoding."""

import codecs
import re

from faalkans.core.findings import Finding, Refused, refusal
from faalkans.core.input_file import InputFile
from faalkans.messages import Message

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}")
_DOS_END_OF_FILE = b"\x1a"


def as_utf8(file: InputFile, encoding: str | None) -> tuple[bytes, list[Finding]]:
    """Read the file as UTF-8 without a byte-order mark. A mark in the file overrules the `encoding` setting."""
    data = file.path.read_bytes()
    findings = []
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding or _unmarked_utf16(data))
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
