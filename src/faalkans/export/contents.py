"""The contents of an export in any form: the public tables of one release, and what to know about them."""

from dataclasses import dataclass, replace

import polars as pl

from faalkans.assessment.register.config import RegisterConfig, RegisterFiles, open_register
from faalkans.core import CROSSINGS, RAW_DATA, Refused, Workspace
from faalkans.messages import Message, joined
from faalkans.messages.limits_of_use import LIMITS_OF_USE
from faalkans.messages.shipped import as_sentences
from faalkans.tables.catalogue import PUBLIC
from faalkans.tables.columns import Table
from faalkans.tables.releases import RELEASE, RELEASES
from faalkans.warehouse import input_store
from faalkans.warehouse.database import release_rows
from faalkans.warehouse.stored import StoredRelease

_FIRST = (
    "assessments", "trajectories", "frequencies", "trends", "tanks", "sources", "leak_shares", "incident_counts",
    "exposures", "row_accounts", "crossings", "crossing_paths", "assessment_paths", "assessment_cells", "tank_risks",
    "settings", "input_files", "finding_counts", "releases",
)  # fmt: skip
"""The tables of version 1.0, in the order of its sheets. Later tables follow, so that no sheet changes its place."""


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
        return Message("export.about.title", release=self.release.number)

    @property
    def warning(self) -> str | None:
        return Message("export.synthetic", names=self.synthetic) if self.synthetic else None

    @property
    def examples_notice(self) -> str | None:
        return Message("export.about.examples", ids=self.examples) if self.examples else None

    @property
    def about(self) -> dict[str, list[str]]:
        """The paragraphs that travel with the tables, by heading. Headings and paragraphs are messages."""
        manifest = self.release.manifest
        moment = manifest.published_at[:16].replace("T", " ")
        origin: list[str] = [Message("export.about.published", moment=moment, version=manifest.product_version)]
        if manifest.rollback_of:
            origin.append(Message("export.about.rollback", release=manifest.rollback_of))
        if manifest.accepted_reason:
            origin.append(Message("export.about.accepted", reason=manifest.accepted_reason))
        if self.examples_notice:
            origin.append(self.examples_notice)
        return {
            Message("export.about.release"): origin,
            Message("export.about.credit"): [joined(each, ": ") for each in self.credits.items()],
            Message("export.about.limits"): list(LIMITS_OF_USE),
        }


def gather(workspace: Workspace, release: StoredRelease) -> Export:
    frames = {RELEASES: release_rows([release])}
    for table in PUBLIC:
        frame = release.table(table.name).select(table.names)
        numbered = replace(table, columns=(RELEASE, *table.columns))
        frames[numbered] = frame.with_columns(release=pl.lit(release.number, pl.Int64)).select(numbered.names)
    tables = {table: frames[table] for table in sorted(frames, key=lambda each: (*_FIRST, each.name).index(each.name))}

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
    return as_sentences(*parts) or Message("export.about.no_credit")


def stored_register(workspace: Workspace, release: StoredRelease) -> RegisterFiles:
    """Open the release's stored copy of raw_data/crossings."""
    files = input_store.inputs_of(workspace, release).files
    return open_register([file for file in files if file.name.startswith(f"{RAW_DATA}/{CROSSINGS}/")])


def register_config(workspace: Workspace, release: StoredRelease) -> RegisterConfig:
    """Read the register's source.toml as the release had it, because no table has its credit or its words."""
    try:
        return stored_register(workspace, release).config
    except (OSError, Refused):
        return RegisterConfig(credit=f"See {RAW_DATA}/{CROSSINGS}: the stored copy of its credit cannot be read")
