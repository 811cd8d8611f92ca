"""Which format a file has. Its content decides, since a suffix is often wrong."""

from faalkans.core.findings import refusal
from faalkans.core.input_file import InputFile
from faalkans.reading import limits
from faalkans.reading.formats.grid import Grid
from faalkans.reading.recipe import Recipe

_ZIP, _OLE, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a compressed (gzip) file",
    b"7z\xbc\xaf": "a compressed (7-Zip) archive",
    b"Rar!": "a compressed (RAR) archive",
    b"SQLite format": "a GeoPackage or SQLite database",
    b"\x00\x00\x27\x0a": "a shapefile",
    b"\x00\x01\x00\x00Standard": "an Access database",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"version https://git-lfs": "a Git LFS pointer to a file that was not downloaded",
}


def open_grids(file: InputFile, recipe: Recipe) -> list[Grid]:
    """The sheets of a workbook, the table of a Parquet file, or a text file split by each likely separator."""
    if file.size > limits.FILE_BYTES:
        raise limits.exceeded(
            file, "The file is larger than {} bytes", limits.FILE_BYTES, "Split it, for example into one file a year."
        )
    with file.path.open("rb") as stream:
        start = stream.read(64)
    # Each format's library is imported only for a file that needs it: start-up time is what users feel.
    if start.startswith((_ZIP, _OLE)):
        from faalkans.reading.formats import workbooks

        return workbooks.open_sheets(file, zipped=start.startswith(_ZIP))
    if start.startswith(_PARQUET):
        from faalkans.reading.formats import parquet

        return [parquet.open_table(file)]
    for signature, what in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise refusal(
                "unreadable_file",
                f"This is {what}, not a table that can be read.",
                "Deliver the table as CSV, xlsx, xls, ods or Parquet.",
                file=file.name,
            )
    from faalkans.reading.formats import delimited

    return delimited.open_text(file, recipe)
