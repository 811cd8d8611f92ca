"""Set incidents against exposure for each operator and year: what has no counterpart, and the tables for the gate."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from faalkans.core import Finding, InputFile, Refused, did_you_mean
from faalkans.messages import Message
from faalkans.sources.config import Role, Source
from faalkans.sources.rows.counted import ON, Counted
from faalkans.sources.rows.operators import NOBODY, display_names, key_of
from faalkans.sources.rows.outcomes import Files
from faalkans.tables.columns import Table
from faalkans.tables.rows import OPERATOR_FILES, OPERATOR_GROUPS, OPERATOR_MONTHS

_LISTED = 5
_DETAILS = {"material": "material", "diameter": "band", "pressure": "pressure_class"}
_PIPES = tuple(_DETAILS.values())
_WITH_YEARS: dict[Role, str] = {"incidents": "tallies", "lengths": "lengths"}


@dataclass(frozen=True)
class Coverage:
    lengths: pl.DataFrame
    """operator, year, length_km and exposure, as exact decimals. Exposure is 0 where completeness is."""
    matched: bool
    """Whether an incident needs length of its own operator."""
    names: dict[str, str]

    def uncovered(self, tallies: pl.DataFrame) -> pl.DataFrame:
        """Select the tallies whose incidents have no exposure. One that names no operator needs only its year."""
        exposed = pl.col("exposure") > 0
        years = self.lengths.filter(exposed)["year"].unique()
        own = tallies.join(self.lengths.select(*ON, own=exposed), on=ON, how="left", maintain_order="left")
        needs_own = (pl.col("operator") != NOBODY) & self.matched
        covered = pl.col("year").is_in(years.implode()) & (~needs_own | pl.col("own").fill_null(False))
        return own.filter(~covered).drop("own")

    def assign_operator(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Set the operator that each row counts for: none if they are not matched, and the only one if there is one."""
        operators = self.lengths.filter(pl.col("exposure") > 0)["operator"].unique()
        if self.matched and len(operators) > 1:
            return frame
        return frame.with_columns(operator=pl.lit(operators[0] if self.matched else NOBODY))

    def with_names(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Replace each operator's key by its name."""
        return frame.with_columns(pl.col("operator").replace_strict(self.names, default=None, return_dtype=pl.String))

    def exposed(self) -> pl.DataFrame:
        """Sum `length_km` and `exposure` of each operator and year that has exposure."""
        exposed = self.assign_operator(self.lengths.filter(pl.col("exposure") > 0))
        return exposed.group_by(ON).agg(pl.col("length_km", "exposure").sum().cast(pl.Float64))

    def operator_years(self, tallies: pl.DataFrame) -> pl.DataFrame:
        """Make one row per operator and year with exposure, also where no incident was delivered."""
        days = (pl.col("first_date").min(), pl.col("last_date").max())
        counts = self.assign_operator(tallies).group_by(ON).agg(pl.col("incidents").sum(), *days)
        years = self.exposed().join(counts, on=ON, how="left").with_columns(pl.col("incidents").fill_null(0))
        return self.with_names(years).sort(ON)

    def report_uncovered(self, file: InputFile, uncovered: pl.DataFrame) -> Iterator[Finding]:
        known = set(self.lengths["operator"])
        groups = uncovered.with_columns(operator=pl.col("operator") if self.matched else pl.lit(NOBODY))
        parts = groups.sort("operator").partition_by("operator", maintain_order=True)
        if len(parts) > _LISTED:
            worst = _worst_operators(self.with_names(groups), "incidents")
            count = int(groups["incidents"].sum())
            message = Message("sources.many_without_exposure", incidents=count, operators=len(parts), worst=worst)
            yield Finding("warning", "without_exposure", message, file=file.name)
            return
        for part in parts:
            operator = part["operator"][0]
            name = self.names.get(operator)
            count, years = int(part["incidents"].sum()), _format_years(part["year"])
            message = Message("sources.without_exposure", incidents=count, operator=name, years=years)
            remedy = message.remedy
            if name and operator not in known:
                hint = did_you_mean(name, [self.names[each] for each in sorted(known)])
                remedy = Message("sources.deliver_operator", hint=hint)
            yield Finding("warning", "without_exposure", message, remedy, file.name, part["row"].sort()[0])


def matches_operators(source: Source, incidents: Files, lengths: Files) -> tuple[bool, list[Finding]]:
    """Decide whether to match operators: yes if both sides name them, unless source.toml says otherwise."""
    if source.config.operators.left_out and (faults := list(_unnamed_lengths(lengths, "sources.length_to_leave_out"))):
        raise Refused(*faults)
    if not source.config.operators.match:
        return False, list(_left_out_without_length(source, lengths))
    named = pl.col("operator") != NOBODY
    in_incidents = any(stage.table("tallies").filter(named).height for _, stage in incidents)
    in_lengths = any(stage.table("lengths").filter(named).height for _, stage in lengths)
    if in_incidents and in_lengths:
        if faults := list(_unnamed_lengths(lengths, "sources.length_without_operator")):
            raise Refused(*faults)
        return True, list(_unnamed_incidents(incidents))
    if not (in_incidents or in_lengths):
        return False, []
    message = Message("sources.operators_not_matched", role="lengths" if in_incidents else "incidents")
    return False, [Finding("warning", "operators_not_matched", message)]


def without_incidents(operator_years: pl.DataFrame) -> Iterator[Finding]:
    idle = operator_years.filter(pl.col("incidents") == 0)
    parts = idle.partition_by("operator", maintain_order=True)
    if len(parts) > _LISTED:
        about = {"exposure": idle["exposure"].sum(), "worst": _worst_operators(idle, "exposure")}
        message = Message("sources.many_without_incidents", operators=len(parts), **about)
        yield Finding("warning", "length_without_incidents", message)
        return
    for part in parts:
        years, exposure = _format_years(part["year"]), part["exposure"].sum()
        message = Message("sources.without_incidents", operator=part["operator"][0], years=years, exposure=exposure)
        yield Finding("warning", "length_without_incidents", message)


def _worst_operators(frame: pl.DataFrame, amount: str) -> list[Message]:
    """Name the operators with the largest amount, each with its years."""
    sums = frame.drop_nulls("operator").group_by("operator").agg(pl.sum(amount), "year")
    worst = sums.sort(amount, "operator", descending=[True, False]).head(_LISTED)
    return [
        Message("sources.operator_amount", operator=name, amount=total, years=_format_years(pl.Series(years)))
        for name, total, years in worst.rows()
    ]


def years_without_length(source: Source, years: pl.Series) -> Iterator[Finding]:
    first, last = source.config.years or (years.sort()[0], years.sort()[-1])
    if missing := set(range(first, last + 1)) - set(years):
        message = Message("sources.years_without_length", years=_format_years(pl.Series(list(missing))))
        yield Finding("warning", "years_without_length", message)


def _left_out_without_length(source: Source, lengths: Files) -> Iterator[Finding]:
    """Report an operator that only loses its incidents. Without matching, its length stays under another name."""
    operators, names = source.config.operators, display_names([stage for _, stage in lengths])
    for name in operators.left_out:
        if key_of(name, operators) not in names:
            message = Message("sources.left_out_on_one_side", hint=did_you_mean(str(name), names.values()))
            file, key = source.config_file.name, f"left_out_on_one_side:{source.name}:{name}"
            yield Finding("hold", "left_out_on_one_side", message, file=file, value=str(name), key=key)


def _unnamed_lengths(lengths: Files, sentence: str) -> Iterator[Finding]:
    for file, stage in lengths:
        if NOBODY not in stage.table("lengths")["operator"]:
            continue
        pipes = pl.read_parquet(stage.path("pipes"), columns=["row", "operator"], glob=False)
        rows = pipes.filter(pl.col("operator") == NOBODY)["row"].unique().sort()
        if len(rows):
            message = Message(sentence, rows=len(rows))
            yield Finding("error", "length_without_operator", message, file=file.name, row=rows[0])


def _unnamed_incidents(incidents: Files) -> Iterator[Finding]:
    for file, stage in incidents:
        unnamed = stage.table("tallies").filter(pl.col("operator") == NOBODY).sort("row")
        if unnamed.height:
            message = Message("sources.incident_without_operator", incidents=int(unnamed["incidents"].sum()))
            yield Finding("warning", "incident_without_operator", message, file=file.name, row=unnamed["row"][0])


def _format_years(years: pl.Series) -> str:
    """Write years as '2009, 2012-2015'."""
    ordered = years.unique().sort().to_frame("year")
    runs = ordered.group_by((pl.col("year") - pl.int_range(pl.len())).alias("run"), maintain_order=True)
    edges = runs.agg(first=pl.col("year").first(), last=pl.col("year").last()).select("first", "last").rows()
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in edges)


def operator_details(
    covered: Coverage, counted: Counted, files: dict[Role, Files], shares: pl.DataFrame, bands: pl.DataFrame
) -> dict[Table, pl.DataFrame]:
    """Make the tables that the gate needs of each operator-year beside its totals: kinds of pipe, months and files."""
    exposed = covered.exposed()
    kinds, days = covered.assign_operator(counted.pipes), covered.assign_operator(counted.days)
    months = days.drop_nulls("date").group_by(*ON, month=pl.col("date").dt.month()).agg(pl.col("incidents").sum())
    lengths = covered.assign_operator(pl.concat(stage.table("lengths") for _, stage in files["lengths"]))
    made = {
        OPERATOR_GROUPS: _groups(kinds, _exposures(lengths, exposed.join(kinds, "operator", "semi"), shares), bands),
        OPERATOR_MONTHS: months,
        OPERATOR_FILES: _files(covered, files),
    }
    return {table: covered.with_names(frame.join(exposed, on=ON, how="semi")) for table, frame in made.items()}


def _exposures(lengths: pl.DataFrame, exposed: pl.DataFrame, shares: pl.DataFrame) -> pl.DataFrame:
    """Divide each operator-year's exposure over its kinds of pipe by their length. Near enough for the gate."""
    km = pl.col("length_km").sum()
    summed = lengths.group_by(*ON, "laid", *_PIPES).agg(km)
    inventory = summed.filter(pl.col("year").is_null()).drop("year").join(exposed.select(ON), on="operator")
    yearly = pl.concat([summed, inventory.filter(pl.col("laid").fill_null(0) <= pl.col("year"))], how="diagonal")
    share = pl.col("length_km").cast(pl.Float64) / km.over(ON).cast(pl.Float64)
    return (
        yearly.join(exposed.select(*ON, "exposure"), on=ON)
        .group_by(*ON, *_PIPES, "exposure")
        .agg(km)
        .filter(pl.col("length_km") > 0)
        .with_columns(pl.col("exposure") * share, undivided=pl.col("band").is_null())
        .join(shares.with_columns(undivided=True), on=("material", "undivided"), how="left", suffix="_shared")
        .with_columns(
            # Decimals add up alike in any order.
            (pl.col("exposure") * pl.col("share").fill_null(1)).cast(pl.Decimal(38, 9)),
            band=pl.coalesce("band", "band_shared"),
        )
    )


def _groups(counts: pl.DataFrame, lengths: pl.DataFrame, bands: pl.DataFrame) -> pl.DataFrame:
    """Set incidents beside exposure for each material, diameter class and pressure class."""
    classes = bands.select("band", "diameter_class").unique()
    parts = []
    for detail, column in _DETAILS.items():
        unknown = counts.filter(pl.col(column).is_null()).group_by(ON).agg(unknown=pl.col("incidents").sum())
        incidents, exposures = (
            (frame.join(classes, on="band", how="left") if column == "band" else frame)
            .group_by(*ON, value="diameter_class" if column == "band" else column)
            .agg(pl.col(amount).sum())
            for frame, amount in ((counts, "incidents"), (lengths, "exposure"))
        )
        parts.append(
            exposures.filter(pl.col("exposure") > 0)
            .join(incidents, on=("operator", "value"), how="semi")
            .join(incidents, on=(*ON, "value"), how="left")
            .join(unknown, on=ON, how="left")
            .with_columns(pl.col("incidents", "unknown").fill_null(0), detail=pl.lit(detail))
        )
    return pl.concat(parts)


def _files(covered: Coverage, files: dict[Role, Files]) -> pl.DataFrame:
    return pl.concat(
        covered.assign_operator(stage.table(table).select(ON))
        .unique()
        .drop_nulls("year")
        .with_columns(role=pl.lit(role), file=pl.lit(file.name))
        for role, table in _WITH_YEARS.items()
        for file, stage in files[role]
    )
