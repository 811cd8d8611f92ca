"""What the page of a check shows: the findings with the rows that they concern, and what would change."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import polars as pl

from faalkans.changes import cells
from faalkans.changes.others import Change, other_changes
from faalkans.changes.verdicts import verdict_changes
from faalkans.core import RAW_DATA, Finding, Refused, Workspace, of_severity
from faalkans.pipelines.app.folder import Folder
from faalkans.release.dry_run import dry_run
from faalkans.release.finding_rows import Excerpt, excerpts
from faalkans.release.outcome import Status, is_rolled_back, is_up_to_date
from faalkans.report import cells as report_cells
from faalkans.report.crossing_figures import status_of
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import CELL_KEY
from faalkans.tables.protocol import Tables
from faalkans.tables.sentences import Phrasebook, Writer
from faalkans.warehouse import swap

Row = dict[str, Any]
_MOST_ROWS = 25


@dataclass(frozen=True)
class Changes:
    since: int
    verdicts: list[Row]
    verdict_count: int
    years: list[Row]
    cell_counts: dict[str, int]
    moved_cells: list[Row]
    others: list[Change]


@dataclass(frozen=True)
class Preview:
    status: Status | Literal["rolled_back"]
    findings: list[Finding]
    excerpts: dict[Finding, Excerpt] = field(default_factory=dict)
    digest: str = ""
    """Of the inputs that were checked."""
    latest: int | None = None
    accounts: list[Row] = field(default_factory=list)
    counts: Counter[str | None] = field(default_factory=Counter)
    frequencies: dict[str, list[Row]] = field(default_factory=dict)
    changes: Changes | None = None
    questions: dict[str, int] = field(default_factory=dict)
    """The number of open questions of each folder that is refused for them. Its findings are left out meanwhile."""


def preview_of(workspace: Workspace, scratch: Path) -> Preview:
    swap.require_usable(workspace)
    run = dry_run(workspace, scratch)
    if run.refresh is None:
        return Preview(run.status, run.findings)
    build, latest = run.refresh.build, run.refresh.latest
    questions = _count_questions(workspace, run.findings)
    findings = [each for each in run.findings if _folder_of(each) not in questions]
    found, number = excerpts(build.inputs, findings), latest.number if latest else None
    preview = Preview(run.status, findings, found, build.inputs.digest(), number, questions=questions)
    if run.status != "refused":
        draft, is_current = run.refresh.draft, is_up_to_date(latest, build.inputs)
        rolled_back = is_rolled_back(latest, build.inputs)
        own = draft.table("sources").filter(kind="rows")["source"]
        preview = replace(
            preview,
            status="rolled_back" if rolled_back else "unchanged" if is_current else run.status,
            accounts=draft.table("file_accounts").to_dicts(),
            counts=count_verdicts(draft),
            frequencies={name: frequencies_by_material(draft, name) for name in own},
            changes=changes_between(latest, draft) if latest and (rolled_back or not is_current) else None,
        )
    with suppress(OSError):
        build.cache.prune(build.stages.values())
    return preview


def _folder_of(finding: Finding) -> str | None:
    top, _, rest = (finding.file or "").partition("/")
    return rest.partition("/")[0] if top == RAW_DATA and "/" in rest else finding.source


def _count_questions(workspace: Workspace, findings: list[Finding]) -> dict[str, int]:
    counts = {}
    for name in sorted(filter(None, set(map(_folder_of, of_severity(findings, "error"))))):
        with suppress(Refused):
            questions = Folder(workspace, name).questions()
            if any(each.marker or (each.required and each.kind != "by_hand") for each in questions):
                counts[name] = len(questions)
    return counts


def count_verdicts(release: Tables) -> Counter[str | None]:
    return Counter(status_of(*row) for row in release.table("assessments")["verdict", "provisional"].rows())


def frequencies_by_material(release: Tables, source: str) -> list[Row]:
    """List a source's total and its cells by material, over all its years."""
    spans = release.table("frequencies").filter(source=source, period_kind="span").to_dicts()
    splits = (report_cells.breakdowns(spans, split) for split in ((), (report_cells.MATERIAL,)))
    return [cell for found in splits if found for cell in found[0]]


def changes_between(old: Tables, new: Tables) -> Changes:
    writer = Writer()
    verdicts, moved = verdict_changes(old, new, writer), cells.cell_changes(old, new)
    phrasebook, counts = Phrasebook(writer.table()), Counter(moved["change"])
    stands_out = pl.col("verdict").is_in([cells.HIGHER, cells.LOWER])
    with_both_figures = cells.rank_by_chance(moved).drop_nulls(["old_frequency", "new_frequency"])
    # A class that is in two sets, such as the coarse and the fine, would give the same line twice.
    lines = with_both_figures.unique([name for name in CELL_KEY if name != "breakdown"], maintain_order=True)
    return Changes(
        old.number,
        [row | {"why": phrasebook.message(row["why"] or "")} for row in verdicts.head(_MOST_ROWS).to_dicts()],
        verdicts.height,
        cells.new_years(old, new).filter((pl.col("material") == ALL) | stands_out).head(_MOST_ROWS).to_dicts(),
        {kind: counts[kind] for kind in cells.KINDS if counts[kind]},
        lines.head(_MOST_ROWS).to_dicts(),
        other_changes(old, new),
    )
