"""The cells of one source year by year, as the back-test needs them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from faalkans.frequencies.outlook import Floats
from faalkans.sources.config import SourceConfig
from faalkans.tables.columns import ALL, UNKNOWN
from faalkans.tables.frequencies import PIPE_DIMENSIONS
from faalkans.tables.media import rules_of


@dataclass(frozen=True)
class Split:
    """A breakdown by material, and perhaps by more."""

    diameter_set: str | None = None
    by_pressure: bool = False
    by_decade: bool = False

    @property
    def breakdown(self) -> str:
        parts = ("material", self.diameter_set, self.by_pressure and "pressure", self.by_decade and "install_period")
        return "+".join(part for part in parts if part)


@dataclass(frozen=True)
class Past:
    """Running totals, with one row per cell and one column per year."""

    incidents: Floats
    exposure: Floats


class History:
    """A source's rows of `incident_counts` and `exposures`, whose diameter classes are those of its finest set."""

    def __init__(self, counts: pl.DataFrame, exposures: pl.DataFrame, config: SourceConfig, made: set[str]) -> None:
        """`made` has the names of the source's breakdowns."""
        self._config, self._made = config, made
        sets = config.diameter_sets
        self._sets = sorted((name for name in sets if name in made), key=lambda name: -len(sets[name]))
        self.years = np.arange(exposures["year"].to_numpy().min(), exposures["year"].to_numpy().max() + 1)
        self.has_exposure = np.isin(self.years, exposures["year"].to_numpy())
        self._rows = (
            pl.concat([counts, exposures], how="diagonal")
            .group_by("year", *PIPE_DIMENSIONS, maintain_order=True)
            .agg(pl.col("incidents", "exposure").sum())
        )

    def tested(self) -> Iterator[list[Split]]:
        """Give each breakdown in which a pipe may have its narrowest cell, followed by those that it falls back on."""
        usual = [*map(Split, self._sets), Split()]
        chains = [usual]
        if rules_of(self._config.medium).cell_by_pressure:
            chains.append([*(Split(name, by_pressure=True) for name in self._sets), *usual])
        chains.append([*(Split(name, by_decade=True) for name in (*self._sets, None)), *usual])
        by_name = {chain[0].breakdown: chain for chain in chains}
        yield from (chain for name, chain in by_name.items() if name in self._made)

    def cells(self, split: Split) -> pl.DataFrame:
        """List the cells of a breakdown that have exposure in any year."""
        cells = self._coarsen(self._rows.filter(pl.col("exposure") > 0), split).select(PIPE_DIMENSIONS)
        return cells.filter(pl.all_horizontal(pl.all() != UNKNOWN)).unique().sort(PIPE_DIMENSIONS)

    def past(self, cells: pl.DataFrame, split: Split) -> Past:
        """Give each of these cells the totals of the cell of `split` that it lies in."""
        wanted = self._coarsen(cells, split).with_row_index("cell")
        known = self._coarsen(self._rows, split).filter(pl.col("diameter_class") != UNKNOWN)
        yearly = known.group_by("year", *PIPE_DIMENSIONS, maintain_order=True).sum().join(wanted, on=PIPE_DIMENSIONS)
        totals = np.zeros((2, cells.height, len(self.years)))
        places = yearly["cell"].to_numpy(), yearly["year"].to_numpy() - self.years[0]
        totals[0][places], totals[1][places] = yearly["incidents"].to_numpy(), yearly["exposure"].to_numpy()
        return Past(*totals.cumsum(axis=2))

    def _coarsen(self, rows: pl.DataFrame, split: Split) -> pl.DataFrame:
        """Give the rows the details of `split`. A fine class that lies within none of its classes becomes unknown."""
        diameter = pl.lit(ALL)
        if split.diameter_set:
            fine, wide = (self._config.diameter_sets[name] for name in (self._sets[0], split.diameter_set))
            within = {each.label: other.label for each in fine for other in wide if each.lies_within(other)}
            diameter = pl.col("diameter_class").replace_strict(within, default=UNKNOWN, return_dtype=pl.String)
        return rows.with_columns(
            diameter_class=diameter,
            pressure_class="pressure_class" if split.by_pressure else pl.lit(ALL),
            install_period="install_period" if split.by_decade else pl.lit(ALL),
        )
