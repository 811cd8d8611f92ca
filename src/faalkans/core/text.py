"""Decode users' text, and keep it from being run as SQL or as a formula."""

import codecs


def escape_formula(text: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would take for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text


def sql_literal(text: str) -> str:
    """Quote a text for the few SQL statements that take no parameters, such as ATTACH and COMMENT."""
    return "'" + text.replace("'", "''") + "'"


def sql_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Write a count for an English screen or workbook: '1 row', '1,250 rows'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def amount(value: float) -> str:
    """Round an amount for reading: '1,250', '12.5'."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def decode_notepad(data: bytes) -> str:
    """Decode whatever Notepad saves: UTF-8 with or without a mark, UTF-16 or the Windows code page."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
