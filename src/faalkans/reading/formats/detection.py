"""Detect a file's format from its content, since a suffix is often wrong."""

from faalkans.core import InputFile, refusal
from faalkans.messages import Message
from faalkans.reading import limits
from faalkans.reading.formats.grid import Grid
from faalkans.reading.recipe import Recipe

_ZIP, _OLE, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_OTHER_FORMATS = {
    b"%PDF": "pdf",
    b"\x1f\x8b": "gzip",
    b"7z\xbc\xaf": "seven_zip",
    b"Rar!": "rar",
    b"SQLite format": "sqlite",
    b"\x00\x00\x27\x0a": "shapefile",
    b"\x00\x01\x00\x00Standard": "access",
    b"\x89PNG": "image",
    b"\xff\xd8\xff": "image",
    b"version https://git-lfs": "git_lfs",
}


def open_grids(file: InputFile, recipe: Recipe) -> list[Grid]:
    """Open each sheet of a workbook, the table of a Parquet file, or a text file once per likely separator."""
    if file.size > limits.FILE_BYTES:
        raise refusal("too_large", Message("reading.too_large.file", limit=limits.FILE_BYTES), file=file.name)
    with file.path.open("rb") as stream:
        start = stream.read(64)
    # Each format's library is imported only for a file that needs it: start-up time is what users feel.
    if start.startswith((_ZIP, _OLE)):
        from faalkans.reading.formats import workbooks

        return workbooks.open_sheets(file, zipped=start.startswith(_ZIP))
    if start.startswith(_PARQUET):
        from faalkans.reading.formats import parquet

        return [parquet.open_table(file)]
    for signature, name in _OTHER_FORMATS.items():
        if start.startswith(signature):
            message = Message("reading.file.other_format", format=Message(f"reading.format.{name}"))
            raise refusal("unreadable_file", message, file=file.name)
    from faalkans.reading.formats import delimited

    return delimited.open_text(file, recipe)
