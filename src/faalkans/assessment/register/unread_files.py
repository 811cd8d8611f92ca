"""Files beside the register that no pattern claims.

Without its paths a crossing gets another tree, and without some crossings a trajectory's sum is too low.
"""

from contextlib import suppress

import polars as pl

from faalkans import reading
from faalkans.assessment.register.config import ROLES, RegisterConfig
from faalkans.core.findings import Finding, Refused
from faalkans.core.input_file import InputFile
from faalkans.reading.results import ROW
from faalkans.tables.crossings import PATHS_FILE


def finding(file: InputFile, config: RegisterConfig, crossings: pl.DataFrame) -> Finding:
    """A hold if the file may bear on a verdict, and else a warning."""
    remedy = "Start its name with 'crossings', 'paths' or 'tanks', or move it out of this folder."
    if sign := _role(file, config) or _mention(file, crossings):
        message = f"This file {sign}, but is not read. Results may be too favourable without it."
        return Finding("hold", "unused_file", message, remedy, file.name, key=f"unused_file:{file.name}:{file.sha256}")
    return Finding("warning", "unused_file", "This file is not read.", remedy, file.name)


def _role(file: InputFile, config: RegisterConfig) -> str | None:
    for role, table in ROLES.items():
        with suppress(Refused):
            if reading.read_text(file, table, getattr(config, role)).frame.height:
                return f"holds {role}"
    return None


def _mention(file: InputFile, crossings: pl.DataFrame) -> str | None:
    """Headers may be in any words, but paths must name their crossing, and crossings their trajectory."""
    with suppress(Refused):
        columns = reading.read_every_column(file, PATHS_FILE).frame.drop(ROW)
        for name, kind in (("id", "crossing"), ("trajectory", "trajectory")):
            known = crossings[name].drop_nulls().str.to_lowercase().implode()
            for cells in columns:
                if len(named := cells.filter(cells.str.strip_chars().str.to_lowercase().is_in(known))):
                    return f"names the {kind} {named[0].strip()}"
    return None
