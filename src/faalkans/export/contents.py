"""The contents of an export in any form: the public tables of one release, and what to know about them."""

from dataclasses import dataclass, replace

import polars as pl

from faalkans.assessment.register.config import RegisterConfig, open_register
from faalkans.core import CROSSINGS, RAW_DATA, Refused, Workspace
from faalkans.messages import Message
from faalkans.messages.limits_of_use import LIMITS_OF_USE
from faalkans.tables.catalogue import PUBLIC
from faalkans.tables.columns import Table
from faalkans.tables.releases import RELEASE, RELEASES
from faalkans.warehouse import input_store
from faalkans.warehouse.database import release_rows
from faalkans.warehouse.stored import StoredRelease

_FIRST = ("assessments", "open_inputs", "assessment_doubts", "trajectories", "frequencies", "trends", "tanks")


@dataclass(frozen=True)
class Export:
    release: StoredRelease
    tables: dict[Table, pl.DataFrame]
    """Each with the column `release`, the most used first."""
    credits: dict[str, str]
    """For each source, and for the crossing register, what it is and who published it."""
    synthetic: list[str]
    """Those of them that are made-up data."""
    examples: tuple[str, ...] = ()
    """The ids of the example crossings and tanks that are still in the register."""

    @property
    def title(self) -> str:
        return f"faalkans, release {self.release.number}"

    @property
    def warning(self) -> str | None:
        return Message("export.synthetic", names=self.synthetic) if self.synthetic else None

    @property
    def about(self) -> dict[str, list[str]]:
        """The paragraphs that travel with the tables, by heading."""
        manifest = self.release.manifest
        published = manifest.published_at[:16].replace("T", " ")
        origin = [f"Published on {published} UTC by faalkans {manifest.product_version}."]
        if manifest.rollback_of:
            origin.append(f"It repeats the tables of release {manifest.rollback_of}.")
        if manifest.accepted_reason:
            origin.append(f"A steward published it despite a hold, with this reason: {manifest.accepted_reason}")
        if self.examples:
            origin.append(f"It holds examples, which are not your own pipes or tanks: {', '.join(self.examples)}.")
        credit = [f"{name}: {text}" for name, text in self.credits.items()]
        return {"This release": origin, "Credit": credit, "Limits of use": list(map(str, LIMITS_OF_USE))}


def gather(workspace: Workspace, release: StoredRelease) -> Export:
    tables = {}
    for table in sorted(PUBLIC, key=lambda each: (*_FIRST, each.name).index(each.name)):
        frame = release.table(table.name).select(table.names)
        numbered = replace(table, columns=(RELEASE, *table.columns))
        tables[numbered] = frame.with_columns(release=pl.lit(release.number, pl.Int64)).select(numbered.names)
    tables[RELEASES] = release_rows([release])

    sources = release.table("sources")
    credits = {name: _credit(title, credit) for name, title, credit in sources["source", "title", "credit"].rows()}
    synthetic = sources.filter("synthetic")["source"].to_list()
    register = register_config(workspace, release)
    ids = {*release.table("crossings")["crossing_id"], *release.table("tanks")["tank_id"]}
    if due := register.credits_for(ids):
        credits[CROSSINGS] = _credit(*due)
    if register.synthetic or release.table("crossings")["synthetic"].any():
        synthetic.append(CROSSINGS)
    return Export(release, tables, credits, synthetic, tuple(each for each in register.examples if each in ids))


def _credit(*parts: str | None) -> str:
    return " ".join(f"{part.rstrip('.')}." for part in parts if part) or "No credit is given."


def register_config(workspace: Workspace, release: StoredRelease) -> RegisterConfig:
    """Read the register's source.toml as the release had it, because no table has its credit or its words."""
    files = input_store.inputs_of(workspace, release).files
    try:
        return open_register([file for file in files if file.name.startswith(f"{RAW_DATA}/{CROSSINGS}/")]).config
    except (OSError, Refused):
        return RegisterConfig(credit=f"See {RAW_DATA}/{CROSSINGS}: the stored copy of its credit cannot be read")
