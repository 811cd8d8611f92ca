"""Which incidents have exposure, and which exposure has incidents."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from faalkans.core.findings import Finding, Refused, did_you_mean
from faalkans.core.input_file import InputFile
from faalkans.core.text import counted
from faalkans.sources.config import Source
from faalkans.sources.rows.operators import NOBODY
from faalkans.sources.rows.outcomes import Files

ON = ("operator", "year")

_LISTED = 10


@dataclass(frozen=True)
class Coverage:
    lengths: pl.DataFrame
    """operator, year, length_km and exposure, as exact decimals. Exposure is 0 where completeness is."""
    matched: bool
    """Whether an incident needs length of its own operator."""
    names: dict[str, str]

    def uncovered(self, tallies: pl.DataFrame) -> pl.DataFrame:
        """The tallies whose incidents have no exposure. One that names no operator needs only its year."""
        exposed = pl.col("exposure") > 0
        years = self.lengths.filter(exposed)["year"].unique()
        own = tallies.join(self.lengths.select(*ON, own=exposed), on=ON, how="left", maintain_order="left")
        needs_own = (pl.col("operator") != NOBODY) & self.matched
        return own.filter(~(pl.col("year").is_in(years.implode()) & pl.col("own").fill_null(~needs_own))).drop("own")

    def attributed(self, frame: pl.DataFrame) -> pl.DataFrame:
        """With the operator that each row counts for: none if they are not matched, and a sole one for all."""
        operators = self.lengths.filter(pl.col("exposure") > 0)["operator"].unique()
        if self.matched and len(operators) > 1:
            return frame
        return frame.with_columns(operator=pl.lit(operators[0] if self.matched else NOBODY))

    def named(self, frame: pl.DataFrame) -> pl.DataFrame:
        """With each operator's name for its key."""
        return frame.with_columns(pl.col("operator").replace_strict(self.names, default=None, return_dtype=pl.String))

    def exposed(self) -> pl.DataFrame:
        """`length_km` and `exposure` of each operator and year that has exposure."""
        exposed = self.attributed(self.lengths.filter(pl.col("exposure") > 0))
        return exposed.group_by(ON).agg(pl.col("length_km", "exposure").sum().cast(pl.Float64))

    def operator_years(self, tallies: pl.DataFrame) -> pl.DataFrame:
        """One row per operator and year with exposure, also where no incident was delivered."""
        days = (pl.col("first_date").min(), pl.col("last_date").max())
        counts = self.attributed(tallies).group_by(ON).agg(pl.col("incidents").sum(), *days)
        years = self.exposed().join(counts, on=ON, how="left").with_columns(pl.col("incidents").fill_null(0))
        return self.named(years).sort(ON)

    def without_exposure(self, file: InputFile, uncovered: pl.DataFrame) -> Iterator[Finding]:
        known = set(self.lengths["operator"])
        groups = uncovered.with_columns(operator=pl.col("operator") if self.matched else pl.lit(NOBODY))
        parts = groups.sort("operator").partition_by("operator", maintain_order=True)
        for part in parts[:_LISTED]:
            operator = part["operator"][0]
            name = self.names.get(operator)
            if name and operator not in known:
                near = did_you_mean(name, [self.names[each] for each in sorted(known)])
                remedy = f"{near}Deliver its lengths, or list its other names under [operators.same] in source.toml."
            else:
                remedy = "Deliver the lengths of those years, or leave the years out with 'years' in source.toml."
            message = (
                f"{counted(int(part['incidents'].sum()), 'incident')} left out: {name or 'the source'} has no length, "
                f"or a completeness of 0, in {_years(part['year'])}."
            )
            yield Finding("warning", "without_exposure", message, remedy, file.name, part["row"].sort()[0])
        if len(parts) > _LISTED:
            message = f"Incidents of {counted(len(parts) - _LISTED, 'more operator')} are left out for want of length."
            remedy = "If the files name operators in different ways, put match = false under [operators]."
            yield Finding("warning", "without_exposure", message, remedy, file.name)


def matches_operators(source: Source, incidents: Files, lengths: Files) -> tuple[bool, list[Finding]]:
    """Operators are matched when both sides name them, unless source.toml says otherwise."""
    if not source.config.operators.match:
        return False, []
    named = pl.col("operator") != NOBODY
    in_incidents = any(stage.table("tallies").filter(named).height for _, stage in incidents)
    in_lengths = any(stage.table("lengths").filter(named).height for _, stage in lengths)
    if in_incidents and in_lengths:
        if faults := list(_unnamed_lengths(lengths)):
            raise Refused(*faults)
        return True, list(_unnamed_incidents(incidents))
    if not (in_incidents or in_lengths):
        return False, []
    lacking = "lengths" if in_incidents else "incidents"
    message = f"The {lacking} name no operator, so both sides are taken to cover the same networks."
    remedy = f"Name the operator column under [{lacking}], or confirm it with match = false under [operators]."
    return False, [Finding("warning", "operators_not_matched", message, remedy)]


def without_incidents(operator_years: pl.DataFrame) -> Iterator[Finding]:
    parts = operator_years.filter(pl.col("incidents") == 0).partition_by("operator", maintain_order=True)
    remedy = (
        "If incidents are missing, frequencies are too low: deliver them, or leave that length out with 'years', "
        "[operators] or a completeness of 0."
    )
    for part in parts[:_LISTED]:
        message = (
            f"{part['operator'][0] or 'The source'} has length but no incidents in {_years(part['year'])} "
            f"({part['exposure'].sum():,.0f} km-years)."
        )
        yield Finding("warning", "length_without_incidents", message, remedy)
    if len(parts) > _LISTED:
        message = f"Years with length but no incidents occur at {counted(len(parts) - _LISTED, 'more operator')}."
        yield Finding("warning", "length_without_incidents", message, remedy)


def years_without_length(source: Source, years: pl.Series) -> Iterator[Finding]:
    first, last = source.config.years or (years.sort()[0], years.sort()[-1])
    if missing := set(range(first, last + 1)) - set(years):
        message = f"There is no exposure in {_years(pl.Series(list(missing)))}, so no frequency covers that time."
        yield Finding("warning", "years_without_length", message, "Deliver those lengths, if they exist.")


def _unnamed_lengths(lengths: Files) -> Iterator[Finding]:
    for file, stage in lengths:
        pipes = pl.read_parquet(stage.path("pipes"), columns=["row", "operator"], glob=False)
        rows = pipes.filter(pl.col("operator") == NOBODY)["row"].unique().sort()
        if len(rows):
            message = f"Length without an operator, in {counted(len(rows), 'row')}: no incident can be matched to it."
            remedy = "Fill in the operator on every row, or put match = false under [operators] in source.toml."
            yield Finding("error", "length_without_operator", message, remedy, file.name, rows[0])


def _unnamed_incidents(incidents: Files) -> Iterator[Finding]:
    for file, stage in incidents:
        unnamed = stage.table("tallies").filter(pl.col("operator") == NOBODY).sort("row")
        if unnamed.height:
            count = counted(int(unnamed["incidents"].sum()), "incident")
            message = f"{count} without an operator, counted against the length of all operators."
            yield Finding("warning", "incident_without_operator", message, "Fill it in.", file.name, unnamed["row"][0])


def _years(years: pl.Series) -> str:
    """'2009, 2012-2015'."""
    ordered = years.unique().sort().to_frame("year")
    runs = ordered.group_by((pl.col("year") - pl.int_range(pl.len())).alias("run"), maintain_order=True)
    edges = runs.agg(first=pl.col("year").first(), last=pl.col("year").last()).select("first", "last").rows()
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in edges)
