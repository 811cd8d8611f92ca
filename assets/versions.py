"""The versions by which Dagster tells whether an asset is up to date.

They depend on content only, so a run and a stored release give the same data the same version.
"""

from collections.abc import Iterable, Sequence

from faalkans.assessment.register.config import open_register
from faalkans.core import InputFile, Refused, digests
from faalkans.core.cache import Stage
from faalkans.warehouse.stored import StoredRelease

_LENGTH = 16


def of_code(release: StoredRelease | None = None) -> str:
    """Give the version of the code that made this release; by default of the code that runs now."""
    return (release.manifest.code_digest if release else digests.of_code())[:_LENGTH]


def of_files(files: Iterable[InputFile]) -> str:
    return digests.of_values([(file.name, file.sha256) for file in files])[:_LENGTH]


def of_maps(files: Sequence[InputFile]) -> str:
    """Give the version of the map files in the register's folder, with their sections of source.toml."""
    try:
        return digests.of_values(open_register(files).maps_key())[:_LENGTH]
    except (Refused, OSError):
        return of_files(files)


def of_table(origin: Stage | StoredRelease, name: str) -> str:
    """Give the version of a computed table. That of the frequencies also covers which source serves which medium."""
    present = origin.rows if isinstance(origin, Stage) else origin.manifest.tables
    names = (name, "sources") if name == "frequencies" else (name,)
    return digests.of_values([origin.table(each).hash_rows().sum() for each in names if each in present])[:_LENGTH]
