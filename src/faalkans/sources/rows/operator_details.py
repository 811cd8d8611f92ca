"""Make the tables that the gate needs of each operator-year beside its totals: kinds of pipe, months and files."""

import polars as pl

from faalkans.sources.config import Role
from faalkans.sources.rows.coverage import ON, Coverage
from faalkans.sources.rows.outcomes import Files
from faalkans.tables.columns import Table
from faalkans.tables.rows import OPERATOR_FILES, OPERATOR_GROUPS, OPERATOR_MONTHS

_PIPES = ("material", "band", "pressure_class")
_WITH_YEARS: dict[Role, str] = {"incidents": "tallies", "lengths": "lengths"}


def tables(
    covered: Coverage, tallies: pl.DataFrame, files: dict[Role, Files], shares: pl.DataFrame, bands: pl.DataFrame
) -> dict[Table, pl.DataFrame]:
    exposed = covered.exposed()
    kinds, days = (
        covered.assign_operator(tallies).select(*ON, name).explode(name).unnest(name) for name in ("kinds", "days")
    )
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
    classes = bands.select("band", value="diameter_class").unique()

    def by_detail(frame: pl.DataFrame, amount: str) -> pl.DataFrame:
        details = {
            "material": frame.with_columns(value="material"),
            "diameter": frame.join(classes, on="band", how="left"),
            "pressure": frame.with_columns(value="pressure_class"),
        }
        return pl.concat(
            each.group_by(*ON, "value").agg(pl.col(amount).sum()).with_columns(detail=pl.lit(detail))
            for detail, each in details.items()
        )

    incidents = by_detail(counts, "incidents")
    unknown = pl.concat(
        counts.filter(pl.col(column).is_null())
        .group_by(ON)
        .agg(unknown=pl.col("incidents").sum())
        .with_columns(detail=pl.lit(detail))
        for detail, column in (("material", "material"), ("diameter", "band"), ("pressure", "pressure_class"))
    )
    return (
        by_detail(lengths, "exposure")
        .filter(pl.col("exposure") > 0)
        .join(incidents, on=("operator", "detail", "value"), how="semi")
        .join(incidents, on=(*ON, "detail", "value"), how="left")
        .join(unknown, on=(*ON, "detail"), how="left")
        .with_columns(pl.col("incidents", "unknown").fill_null(0))
    )


def _files(covered: Coverage, files: dict[Role, Files]) -> pl.DataFrame:
    return pl.concat(
        covered.assign_operator(pl.read_parquet(stage.path(table), columns=list(ON), glob=False))
        .unique()
        .drop_nulls("year")
        .with_columns(role=pl.lit(role), file=pl.lit(file.name))
        for role, table in _WITH_YEARS.items()
        for file, stage in files[role]
    )
