"""The crossings of a release, the most urgent first, each with what the report shows of it."""

from collections import Counter
from dataclasses import dataclass

import polars as pl

from faalkans.core import grouped
from faalkans.report.cells import name_of
from faalkans.report.charts import Chart, Row
from faalkans.report.language import Language
from faalkans.tables.assessments import FAIL, INCOMPLETE, PASS
from faalkans.tables.columns import Column
from faalkans.tables.crossings import INPUTS, ZONES
from faalkans.tables.frequencies import CELL_KEY
from faalkans.tables.protocol import Tables

PROVISIONAL = "provisional"
STATUSES = (FAIL, INCOMPLETE, PROVISIONAL, PASS)

_ID = "crossing_id"
_BANDS = (0.01, 0.1, 0.5, 1, 10, 100)
"""The upper edges of the bars that count the crossings by the share of their requirement that they use."""


@dataclass(frozen=True)
class Register:
    crossings: list[Row]
    """The assessments, with `status`, `place`, the deciding `p`, its `share` of the requirement, and their details."""

    @property
    def counts(self) -> Counter[str]:
        return Counter(crossing["status"] for crossing in self.crossings)

    def having(self, status: str) -> list[Row]:
        return [crossing for crossing in self.crossings if crossing["status"] == status]

    @property
    def without_trajectory(self) -> int:
        return sum(crossing["trajectory"] is None for crossing in self.crossings)

    @property
    def narrow_passes(self) -> list[Row]:
        return [crossing for crossing in self.crossings if crossing["narrow"]]


def status_of(verdict: str | None, provisional: bool | None) -> str | None:
    return PROVISIONAL if verdict == PASS and provisional else verdict


def register_of(release: Tables, language: Language) -> Register:
    at_step_2 = pl.col("decided_at_step") == 2
    probability = pl.when(at_step_2).then("p_step2").otherwise("p_additional")
    upper = pl.when(at_step_2).then("p_step2_upper").otherwise("p_additional_upper")
    narrow = (pl.col("verdict") == PASS) & (pl.col("verdict_at_upper") != PASS)
    # A pass at step 1 does not rest on its probability, however high that is.
    used = pl.when(pl.col("decided_at_step") > 1).then(probability / pl.col("p_required"))
    # A probability that equals its requirement passes, though its last bit may be over it.
    share = pl.when(pl.col("verdict") == PASS).then(used.clip(upper_bound=1)).otherwise(used)
    assessments = release.table("assessments").with_columns(p=probability, p_upper=upper, share=share, narrow=narrow)
    crossings = assessments.sort("share", descending=True, nulls_last=True, maintain_order=True).to_dicts()
    inputs = {row[_ID]: row for row in release.table("crossings").to_dicts()}
    paths = grouped(_paths(release).to_dicts(), lambda path: path[_ID])
    cells = grouped(_cells(release, language), lambda cell: cell[_ID])
    for crossing in crossings:
        given = inputs[crossing[_ID]]
        crossing["status"] = status_of(crossing["verdict"], crossing["provisional"])
        crossing["material"], crossing["diameter_mm"] = given["material"], given["diameter_mm"]
        crossing["inputs"] = _inputs(given, language)
        crossing["paths"] = paths.get(crossing[_ID], [])
        crossing["cells"] = cells.get(crossing[_ID], [])
    crossings.sort(key=lambda crossing: STATUSES.index(crossing["status"]))
    return Register([crossing | {"place": place} for place, crossing in enumerate(crossings)])


def share_bars(register: Register, language: Language) -> Chart:
    shares = (crossing["share"] for crossing in register.crossings if crossing["share"] is not None)
    counts = Counter(sum(share > edge for edge in _BANDS) for share in shares)
    edges = [language.share(edge) for edge in _BANDS]
    labels = [f"≤{edges[0]}", *map(language.between, edges, edges[1:]), f">{edges[-1]}"]
    bars = [
        {"label": label, "count": counts[band], "text": language.whole(counts[band]), "over": band > _BANDS.index(1)}
        for band, label in enumerate(labels)
    ]
    return {"kind": "bars", "title": "", "axis": language.text("crossings.bars_axis"), "bars": bars[::-1]}


def worst_first(trajectories: pl.DataFrame) -> pl.DataFrame:
    urgency = pl.col("verdict").replace_strict(STATUSES, range(len(STATUSES)), return_dtype=pl.Int8)
    # An unassessed pipe adds its step 2 figure or nothing, so such a sum bounds the true one on neither side.
    shown = trajectories.with_columns(pl.when(pl.col("verdict") != INCOMPLETE).then("p_additional"))
    return shown.sort(urgency, -pl.col("p_additional") / pl.col("p_required"), maintain_order=True)


def _paths(release: Tables) -> pl.DataFrame:
    from_the_water = pl.col("zone").replace_strict(ZONES, range(len(ZONES)), return_dtype=pl.Int8)
    return release.table("assessment_paths").sort(from_the_water, maintain_order=True)


def _cells(release: Tables, language: Language) -> list[Row]:
    """The cell that each crossing takes its rate from. Gas transmission sums many; the lookup table has those."""
    used = release.table("assessment_cells").filter(role="rate").filter(pl.len().over(_ID) == 1)
    cells = used.select(_ID, *CELL_KEY).join(release.table("frequencies"), on=CELL_KEY, nulls_equal=True)
    return [cell | {"name": name_of(cell, language)} for cell in cells.to_dicts()]


def _inputs(given: Row, language: Language) -> list[tuple[str, str]]:
    filled = (column for column in INPUTS if given[column.name] is not None and column.name != "name")
    return [(language.input_name(column.name), _shown(given[column.name], column, language)) for column in filled]


def _shown(value: str | float, column: Column, language: Language) -> str:
    if isinstance(value, bool):
        return language.word("flag", "yes" if value else "no")
    if isinstance(value, str):
        return language.word(column.name, value) if language.has_words(column.name) else value
    if column.kind == "norm":
        return f"1/{language.whole(1 / value)}"
    return language.word("flag", "not_applicable") if value == float("inf") else language.exact(value)
