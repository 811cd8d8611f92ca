"""The crossings of a release, the most urgent first, each with what the report shows of it."""

from collections import Counter
from dataclasses import dataclass

import polars as pl

from faalkans.assessment.work import safely_rounded
from faalkans.core import grouped
from faalkans.export.locations import EVERY_STATUS, HAS_POINT, PROVISIONAL, STATUSES, STRETCH
from faalkans.report.cells import name_of
from faalkans.report.charts import Chart, Row
from faalkans.report.language import Language
from faalkans.tables.assessments import FAIL, INCOMPLETE, NOT_APPLICABLE, PASS
from faalkans.tables.columns import UNKNOWN, Column
from faalkans.tables.crossings import INPUTS, PARALLEL, PLACES
from faalkans.tables.frequencies import CELL_KEY
from faalkans.tables.protocol import Tables

_ID = "crossing_id"
_FROM_THE_REGISTER = ("material", "diameter_mm", "owner", "length_m", "stretch", "on_map")
_BANDS = (0.01, 0.1, 0.5, 1, 10, 100)
"""The upper edges of the bars that count the crossings by the share of their requirement that they use."""


@dataclass(frozen=True)
class Pieces:
    """The parallel pieces of one pipe along one trajectory."""

    first: int
    """The place of the most urgent one."""
    metres: float
    counts: Counter[str]
    """The number of pieces by status, the most urgent first."""


@dataclass(frozen=True)
class Register:
    crossings: list[Row]
    """The assessments, with `status`, `place`, the deciding `p`, its `share` of the requirement, and their details."""

    @property
    def counts(self) -> Counter[str]:
        return self.count_by("status")

    def having(self, status: str) -> list[Row]:
        return [crossing for crossing in self.crossings if crossing["status"] == status]

    @property
    def assessed(self) -> list[Row]:
        return [crossing for crossing in self.crossings if crossing["status"] != NOT_APPLICABLE]

    def count_by(self, column: str) -> Counter[str]:
        return Counter(crossing[column] for crossing in self.crossings if crossing[column] is not None)

    @property
    def without_trajectory(self) -> int:
        return sum(crossing["trajectory"] is None for crossing in self.assessed)

    @property
    def narrow_passes(self) -> list[Row]:
        return [crossing for crossing in self.crossings if crossing["narrow"]]


def status_of(verdict: str | None, provisional: bool | None) -> str | None:
    return PROVISIONAL if verdict == PASS and provisional else verdict


def register_of(release: Tables, language: Language) -> Register:
    # Passes have no priority, and neither has any pipe in a release of version 1.0.
    assessments = _with_deciding_figures(release.table("assessments"))
    crossings = assessments.sort("priority", -pl.col("share"), nulls_last=True, maintain_order=True).to_dicts()
    located = release.table("crossings").with_columns(stretch=STRETCH, on_map=HAS_POINT).drop("wkt")
    inputs = {row[_ID]: row for row in located.to_dicts()}
    details = {
        "paths": _paths(release).to_dicts(),
        "cells": _cells(release, language),
        "doubts": release.table("assessment_doubts").to_dicts(),
        "brief": _brief(release, language),
    }
    by_crossing = {name: grouped(rows, lambda row: row[_ID]) for name, rows in details.items()}
    for crossing in crossings:
        given = inputs[crossing[_ID]]
        crossing["status"] = status_of(crossing["verdict"], crossing["provisional"])
        crossing |= {name: given[name] for name in _FROM_THE_REGISTER}
        crossing["radius_given"] = given["crater_radius_m"] is not None
        crossing["description"] = describe(given, language)
        crossing["range"] = _write_range(crossing, language) if crossing["is_open"] else None
        crossing["inputs"] = _inputs(given, language)
        crossing |= {name: rows.get(crossing[_ID], []) for name, rows in by_crossing.items()}
    crossings.sort(key=lambda crossing: EVERY_STATUS.index(crossing["status"]))
    for place, crossing in enumerate(crossings):
        crossing["place"] = place
    _add_pieces(crossings)
    return Register(crossings)


def _add_pieces(crossings: list[Row]) -> None:
    """Give each row the `pieces` that it is one of, or None if it stands alone."""
    for stretch, rows in grouped(crossings, lambda crossing: crossing["stretch"]).items():
        metres = sum(row["length_m"] or 0 for row in rows)
        pieces = Pieces(rows[0]["place"], metres, Counter(row["status"] for row in rows))
        for row in rows:
            row["pieces"] = pieces if stretch and len(rows) > 1 else None


def one_per_pipe(crossings: list[Row]) -> list[Row]:
    """Keep only the first of the parallel pieces of each pipe."""
    firsts: dict[int, Row] = {}
    for crossing in crossings:
        firsts.setdefault(crossing["pieces"].first if crossing["pieces"] else crossing["place"], crossing)
    return list(firsts.values())


def _with_deciding_figures(assessments: pl.DataFrame) -> pl.DataFrame:
    """Add the probability that decides. Where that is an end of the pipe's range, `bound` is the sign for it."""
    at_step, passes = pl.col("decided_at_step"), pl.col("verdict") == PASS
    no_figure = pl.col("p_additional").is_null()
    fails_on_range = (pl.col("verdict") == FAIL) & (pl.col("p_at_least") > pl.col("p_required"))
    end_of_range = pl.when(passes).then("p_at_most").when(fails_on_range).then("p_at_least")
    probability = pl.when(at_step == 2).then("p_step2").otherwise(pl.coalesce("p_additional", end_of_range))
    # A pass at step 1 does not rest on its probability, however high that is.
    used = pl.when(at_step > 1).then(probability / pl.col("p_required"))
    sign = pl.when(passes).then(pl.lit("≤")).otherwise(pl.lit("≥"))
    return assessments.with_columns(
        p=probability,
        p_upper=pl.when(at_step == 2).then("p_step2_upper").otherwise("p_additional_upper"),
        # A probability that equals its requirement passes, though its last bit may be over it.
        share=pl.when(passes).then(used.clip(upper_bound=1)).otherwise(used),
        bound=pl.when(at_step == 3, no_figure, end_of_range.is_not_null()).then(sign).otherwise(pl.lit("")),
        narrow=passes & (pl.col("verdict_at_upper") != PASS),
        is_open=pl.col("p_at_least").is_not_null() & (no_figure | (pl.col("p_at_least") < pl.col("p_at_most"))),
    )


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


def list_trajectories(release: Tables, language: Language) -> list[Row]:
    """List the trajectories, the worst first, each with the `range` of its sum as text."""
    # A release of version 1.0 has one sum, which bounds nothing while a pipe is incomplete.
    only_sum = pl.when(pl.col("p_at_least").is_null(), pl.col("verdict") != INCOMPLETE).then("p_additional")
    ends = ("p_at_least", "p_at_most")
    trajectories = release.table("trajectories").with_columns(pl.coalesce(end, only_sum) for end in ends)
    urgency = pl.col("verdict").replace_strict(STATUSES, range(len(STATUSES)), return_dtype=pl.Int8)
    ordered = trajectories.sort(urgency, *(-pl.col(end) / pl.col("p_required") for end in ends), maintain_order=True)
    return [row | {"range": _write_range(row, language)} for row in ordered.to_dicts()]


def _write_range(row: Row, language: Language) -> str | None:
    if row["p_at_least"] is None:
        return None
    least, most = language.scientific(row["p_at_least"]), language.scientific(row["p_at_most"])
    if row["p_at_most"] is None:
        return language.text("numbers.or_more", lower=least)
    return least if least == most else language.between(least, most)


def describe(given: Row, language: Language) -> str:
    """Say what a pipe is, such as 'Water, PVC, 315 mm, 3 bar'."""
    material, diameter, pressure = given["material"], given["diameter_mm"], given["pressure_bar"]
    parts = [
        given["medium"] and language.word("medium", given["medium"]),
        language.text("work.no_material") if material in (None, UNKNOWN) else language.word("material", material),
        f"{language.exact(diameter)}\u00a0mm" if diameter else language.text("work.no_diameter"),
        pressure and f"{language.exact(pressure)}\u00a0bar",
        given["kind"] == PARALLEL and language.text("work.parallel"),
    ]
    return ", ".join(filter(None, parts))


def _brief(release: Tables, language: Language) -> list[Row]:
    """List the open inputs in the order of their labels, each with its `label` and its `limit` as text."""
    labels = language.texts["brief"]
    order = pl.col("input").replace_strict(list(labels), range(len(labels)), default=len(labels))
    rows = release.table("open_inputs").sort(order, maintain_order=True).to_dicts()
    return [row | {"label": labels.get(row["input"], ""), "limit": _write_limit(row, language)} for row in rows]


def _write_limit(row: Row, language: Language) -> str:
    if row["limit_value"] is None:
        return language.text("work.no_limit")
    write = language.scientific if row["side"] == "under" else language.number
    return language.text(f"work.{row['side']}", limit=write(float(safely_rounded(row["limit_value"], row["side"]))))


def _paths(release: Tables) -> pl.DataFrame:
    from_the_water = pl.col("zone").replace_strict(PLACES, range(len(PLACES)), return_dtype=pl.Int8)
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
