"""Detect a file's format from its content, since a suffix is often wrong."""

import re
from fnmatch import fnmatchcase

from faalkans.core import InputFile, refusal, side_files
from faalkans.messages import Message
from faalkans.reading import limits
from faalkans.reading.formats import archives, layer_copies
from faalkans.reading.formats.grid import Grid
from faalkans.reading.recipe import Recipe
from faalkans.reading.results import first_few

_ZIP, _OLE, _PARQUET = archives.SIGNATURE, b"\xd0\xcf\x11\xe0", b"PAR1"
NETWORK = re.compile(r"(?i)(?:^|[/\\])GI_gebiedsinformatielevering[^/\\]*\.xml$")
"""The name of the file that holds the pipes of a KLIC delivery."""
_DELIVERY = re.compile(r"(?i)(?:^|/)levering_[^/]*\.zip$")
_MAPS = (".shp", ".dbf", ".gpkg", ".geojson", ".gdb", ".gdbtable")
_TABLES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".json", *_MAPS)
_DOCUMENT = re.compile(r"(?i)(?:read ?me|lees ?mij|licen[cs]e).*")
_OTHER_FORMATS = {
    b"%PDF": "pdf",
    b"\x1f\x8b": "gzip",
    b"7z\xbc\xaf": "seven_zip",
    b"Rar!": "rar",
    b"SQLite format": "sqlite",
    b"\x00\x01\x00\x00Standard": "access",
    b"\x89PNG": "image",
    b"\xff\xd8\xff": "image",
    b"version https://git-lfs": "git_lfs",
}


def open_grids(file: InputFile, recipe: Recipe) -> list[Grid]:
    """Open each sheet of a workbook, layer of a map or table in an archive, or a text file per likely separator."""
    refuse_large(file)
    if archives.names_in(file):
        return _open_archive(file, recipe)
    with file.path.open("rb") as stream:
        start = stream.read(64)
    # Each format's library is imported only for a file that needs it: start-up time is what users feel.
    if format_ := layer_copies.format_of(file):
        from faalkans.reading.formats import layers

        return layers.open_tables(file, format_, recipe)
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


def refuse_large(file: InputFile) -> None:
    if file.size > limits.FILE_BYTES:
        raise refusal("too_large", Message("reading.too_large.file", limit=limits.FILE_BYTES), file=file.name)


def is_map(file: InputFile) -> bool:
    """Tell whether a file is, or is an archive of, a map file. One that only has such a suffix is a damaged one."""
    if file.suffix in (".shp", ".gpkg", ".geojson", ".gdb"):
        return True
    if names := archives.names_in(file):
        return any(archives.suffix(name) in _MAPS and archives.suffix(name) != ".dbf" for name in names)
    return file.suffix == ".json" and layer_copies.format_of(file) is not None


def is_delivery(file: InputFile) -> bool:
    """Recognise a KLIC delivery by the names in it. If it has none, as when it is damaged, its own name decides."""
    return any(NETWORK.search(name) or _DELIVERY.search(name) for name in archives.names_in(file) or [file.basename])


def unpacked(file: InputFile, recipe: Recipe) -> list[InputFile]:
    """Unpack the tables and maps of an archive: those that `members` names, or else all. Side files come along."""
    with archives.opened(file) as archive:
        if any(map(NETWORK.search, archive.names)):
            raise refusal("unreadable_file", Message("layers.delivery_as_table"), file=file.name)
        inside = {f"{file.name}/{name}".replace("\\", "/"): name for name in archive.names}
        listed = side_files.bundled(InputFile(name, file.path, "", 0) for name in inside)
        chosen = _chosen(file, listed, recipe.members)
        names = [inside[part.name] for member in chosen for part in side_files.parts(member)]
        members = side_files.bundled(archive.unpack(names))
    if any(map(archives.names_in, members)):
        raise refusal("unreadable_file", Message("layers.zip.nested"), file=file.name)
    return members


def _chosen(file: InputFile, members: list[InputFile], patterns: list[str]) -> list[InputFile]:
    def named(pattern: str) -> list[InputFile]:
        wanted = pattern.lower().replace("\\", "/")
        spellings = {each: (_name_in(file, each).lower(), each.basename.lower()) for each in members}
        return [each for each in members if any(wanted == n or fnmatchcase(n, wanted) for n in spellings[each])]

    listing = first_few([repr(_name_in(file, each)) for each in members])
    if idle := [pattern for pattern in patterns if not named(pattern)]:
        raise refusal("recipe", Message("layers.zip.no_member", pattern=idle[0], names=listing), file=file.name)
    # An archive within is chosen too, so that it is refused and not passed over.
    tables = [each for each in members if each.suffix in (*_TABLES, ".zip") and not _DOCUMENT.fullmatch(each.basename)]
    if chosen := list(dict.fromkeys(each for pattern in patterns for each in named(pattern))) or tables:
        return sorted(chosen, key=lambda each: each.name)
    raise refusal("unreadable_file", Message("layers.zip.no_tables", names=listing), file=file.name)


def _name_in(archive: InputFile, member: InputFile) -> str:
    return member.name.removeprefix(f"{archive.name}/")


def _open_archive(file: InputFile, recipe: Recipe) -> list[Grid]:
    """Open the only table of an archive as that file. Several are like the sheets of a workbook."""
    members = unpacked(file, recipe)
    if len(members) == 1:
        return open_grids(members[0], recipe)
    grids = []
    for member in members:
        own = open_grids(member, recipe)
        if own and own[0].separator is not None:
            own = [max(own, key=lambda grid: sum(map(len, grid.head)))]
        for grid in own:
            grid.sheet = _name_in(file, member) + (f"/{grid.sheet}" if len(own) > 1 else "")
            grid.sheet_height = grid.sheet_height or len(grid.head)
        grids += own
    return grids
