"""Decide which cells a source gets: the splits that both sides support, and the periods."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import polars as pl

from faalkans import sql
from faalkans.core import Finding, refusal
from faalkans.messages import EMPTY, Message
from faalkans.settings import Method
from faalkans.sources.config import SourceConfig
from faalkans.sources.rows import pipe_groups
from faalkans.tables import frames
from faalkans.tables.columns import ALL, NON_EXTERNAL, UNKNOWN
from faalkans.tables.extracts import INCIDENTS

_LARGE_SHARE = 0.2
"""From this share on, an unknown detail of the pipes gets a warning instead of a note. It changes no figure."""
_HARMFUL_SHARE = 0.05
"""The same for incidents without a material or diameter: assessments take their frequency from those cells."""
_MANY_CODES, _MOST_CELLS = 100, 120_000
"""A source with more codes in one column, and more cells, is refused: its cells would take too much memory."""
_KEYS = {"install_period": "install_year"}


@dataclass(frozen=True)
class Finest:
    """A source's counts and exposure per year and group of pipes, over all operators."""

    counts: pl.DataFrame
    exposures: pl.DataFrame
    bands: pl.DataFrame

    def is_known(self, dimension: str) -> pl.Expr:
        if dimension.startswith("diameter"):
            classed = self.bands.filter(pl.col("diameter_set") == dimension)["band"]
            return pl.col("band").is_in(classed.implode()).fill_null(False)
        return (pl.col("pressure_class" if dimension == "pressure" else dimension) != UNKNOWN).fill_null(False)


def supported(finest: Finest, config: SourceConfig) -> tuple[list[str], list[Finding]]:
    """Choose the dimensions to split by. Report those that are missing or partly unknown."""
    dimensions: list[str] = []
    findings: list[Finding] = []
    assessed = ("material", *list(config.diameter_sets)[:1])
    for dimension in ("material", *config.diameter_sets, "pressure", "install_period", "cause", "leak_size"):
        of_pipe = dimension not in ("cause", "leak_size")
        incidents = _unknown_share(finest.counts, "incidents", finest.is_known(dimension))
        lengths = _unknown_share(finest.exposures, "exposure", finest.is_known(dimension)) if of_pipe else 0.0
        if incidents < 1 and lengths < 1 and (of_pipe or finest.counts.height):
            dimensions.append(dimension)
            findings += _partly_unknown(dimension, incidents, lengths, assessed=dimension in assessed)
        else:
            reason = _why_not_split(dimension, incidents < 1, of_pipe and lengths < 1)
            findings.append(Finding("note", "not_split", reason))
    if config.reference and "material" not in dimensions:
        findings.append(Finding("warning", "cannot_raise", Message("sources.cannot_raise", reference=config.reference)))
    return dimensions, findings


def cells(finest: Finest, dimensions: list[str], config: SourceConfig, method: Method) -> pl.DataFrame:
    years = finest.exposures["year"].unique().sort().to_list()
    inputs = {
        "counts": finest.counts,
        "exposures": finest.exposures,
        "bands": finest.bands,
        "pressures": pipe_groups.class_frame(config.pressure_classes),
        "breakdowns": pl.DataFrame(list(_breakdowns(dimensions)), schema_overrides={"diameter_set": pl.String}),
        "kinds": _kinds(finest.counts),
        "periods": _periods(years, method.window_years),
    }
    _refuse_too_many_cells(finest, inputs["breakdowns"], inputs["kinds"], inputs["periods"].height)
    return frames.query(sql.read("cells"), inputs, {"first_year": years[0]})


def _refuse_too_many_cells(finest: Finest, breakdowns: pl.DataFrame, kinds: pl.DataFrame, periods: int) -> None:
    """Refuse codes that are so many that they are names of single pipes or incidents, before making their cells."""
    coded = {"material": finest.exposures["material"], "cause": kinds["cause"], "leak_size": kinds["leak_size"]}
    codes, column = max((values.n_unique(), name) for name, values in coded.items())
    if codes <= _MANY_CODES:
        return
    details = {
        "by_material": "material",
        "diameter_set": "band",
        "by_pressure": "pressure_class",
        "by_install": "install_period",
    }
    count = 0
    for each in breakdowns.to_dicts():
        split_by = [name for flag, name in details.items() if each[flag]]
        groups = finest.exposures.select(split_by).drop_nulls().n_unique() if split_by else 1
        count += groups * kinds.filter(split=each["split"]).height * (periods if each["every_period"] else 1)
    if count > _MOST_CELLS:
        message = Message("sources.too_many_codes", codes=codes, column=column, cells=count, limit=_MANY_CODES)
        raise refusal("too_large", message)


def _breakdowns(dimensions: list[str]) -> Iterator[dict[str, object]]:
    def optional(*names: str) -> list[str | None]:
        return [None, *(name for name in names if name in dimensions)]

    diameters = optional(*(name for name in dimensions if name.startswith("diameter")))
    splits = [""]
    splits += [NON_EXTERNAL, "cause"] if "cause" in dimensions else []
    splits += ["leak_size"] if "leak_size" in dimensions else []
    splits += ["cause+leak_size"] if {"cause", "leak_size"} <= set(dimensions) else []
    for *group, split in product(
        optional("material"), diameters, optional("pressure"), optional("install_period"), splits
    ):
        material, diameter, pressure, install = group
        parts = [part for part in group if part]
        if split == "":
            in_span, in_years = True, len(parts) <= 2 or not install
        elif split == NON_EXTERNAL:
            in_span, in_years = True, len(parts) <= 1 or not (pressure or install)
        else:
            in_span, in_years = len(parts) <= (1 if "+" in split else 2), parts in ([], ["material"])
        if in_span:
            yield {
                "breakdown": "+".join(filter(None, [*parts, split])) or "total",
                "by_material": bool(material),
                "diameter_set": diameter,
                "by_pressure": bool(pressure),
                "by_install": bool(install),
                "split": split,
                "every_period": in_years,
                "facts": "pipes" if split in ("", NON_EXTERNAL) else "yearly_kinds" if in_years else "span_kinds",
            }


def _kinds(counts: pl.DataFrame) -> pl.DataFrame:
    """List for each split the causes and leak sizes that get a row: the standard ones, and all that occur."""
    causes, sizes = (
        sorted(set(INCIDENTS[name].choices) - {UNKNOWN} | set(counts[name].unique())) for name in ("cause", "leak_size")
    )
    values = {
        "": ([ALL], [ALL]),
        NON_EXTERNAL: ([NON_EXTERNAL], [ALL]),
        "cause": (causes, [ALL]),
        "leak_size": ([ALL], sizes),
        "cause+leak_size": (causes, sizes),
    }
    rows = [(split, *kind) for split, lists in values.items() for kind in product(*lists)]
    return pl.DataFrame(rows, ["split", "cause", "leak_size"], orient="row")


def _periods(years: list[int], window: int) -> pl.DataFrame:
    first, last = years[0], years[-1]
    kinds = {(first, last): "span"}
    for year in years:
        kinds.setdefault((year, year), "year")
    for start in range(first, last - window + 2):
        kinds.setdefault((start, start + window - 1), "window")
    rows = [(kind, *edges, sum(edges[0] <= year <= edges[1] for year in years)) for edges, kind in kinds.items()]
    return pl.DataFrame(rows, ["period_kind", "period_start", "period_end", "years"], orient="row")


def _unknown_share(frame: pl.DataFrame, amount: str, known: pl.Expr) -> float:
    unknown, total = frame.select(pl.col(amount).filter(~known).sum().alias("unknown"), pl.col(amount).sum()).row(0)
    return float(unknown / total) if total else 0.0


def dimension_name(dimension: str) -> Message:
    name, _, own = dimension.partition(":")
    return Message("sources.diameter_set", name=own) if own else Message(f"sources.dimension.{name}")


def _why_not_split(dimension: str, in_incidents: bool, in_lengths: bool) -> Message:
    name, key = dimension_name(dimension), _KEYS.get(dimension, dimension.partition(":")[0])
    if in_incidents == in_lengths:
        return Message("sources.not_split", dimension=name)
    if in_incidents:
        return Message("sources.only_in_incidents", dimension=name, key=key, shares=key == "diameter")
    return Message("sources.only_in_lengths", dimension=name, key=key)


def _partly_unknown(dimension: str, incidents: float, lengths: float, *, assessed: bool) -> Iterator[Finding]:
    name = dimension_name(dimension)
    for role, share in (("incidents", incidents), ("lengths", lengths)):
        if share > 0:
            message = Message(f"sources.partly_unknown.{role}", dimension=name, share=share, tiny=share < 0.001)
            harmful = role == "incidents" and assessed
            # Unknown causes and leak sizes have a row of their own, and stay in the cells that assessments start from.
            warns = dimension not in ("cause", "leak_size") and share >= (_HARMFUL_SHARE if harmful else _LARGE_SHARE)
            remedy = Message("sources.find_unknown_details") if harmful else EMPTY
            yield Finding("warning" if warns else "note", "partly_unknown", message, remedy)
