"""What the report shows of each source."""

from collections import Counter
from dataclasses import dataclass

from faalkans.core import grouped
from faalkans.report import backtest_figures
from faalkans.report import cells as cell_tools
from faalkans.report.cells import CAUSE, MATERIAL, breakdowns, split_of
from faalkans.report.charts import Row
from faalkans.report.frequency_figures import Figure, figures_of, trends_by_source
from faalkans.report.language import Language
from faalkans.report.lookup_tables import LookupTable, lookup_tables, with_assessed_rates
from faalkans.tables.protocol import Tables
from faalkans.tables.vocabulary import FUEL_TANK


@dataclass(frozen=True)
class SourceSection:
    source: Row
    cells: list[Row]
    """Over its whole span, each with `overdispersed` from the trend of its material."""
    lookups: list[LookupTable]
    figures: list[Figure]
    trends: list[Row]
    backtest: backtest_figures.Backtest | None
    craters: list[Row]
    uses: int
    """How many crossings and tanks take a frequency from it."""

    @property
    def of_tanks(self) -> bool:
        return bool(self.source["medium"] == FUEL_TANK)

    @property
    def total(self) -> Row | None:
        return next((cell for cell in self.cells if not split_of(cell)), None)

    @property
    def by_cause(self) -> list[Row]:
        return next(iter(breakdowns(self.cells, (CAUSE,), ())), [])

    @property
    def bases(self) -> list[str]:
        return sorted({cell["basis"] for cell in self.cells})

    @property
    def weak_cells(self) -> int:
        return sum(map(cell_tools.is_weak, self.cells))

    @property
    def cells_without_count(self) -> int:
        return sum(cell["incidents"] is None for cell in self.cells)

    def unknown_share(self, dimension: str) -> float | None:
        """Of the split by this alone, else of that with the material; None if the source does not say."""
        found = next(iter(breakdowns(self.cells, (dimension,), (MATERIAL, dimension))), [])
        return max((cell["unknown_share"] for cell in found if cell["unknown_share"] is not None), default=None)


def source_sections(release: Tables, language: Language) -> list[SourceSection]:
    """The default source of each medium comes first."""
    method, frequencies = release.settings["method"], release.table("frequencies")
    scatter = release.table("trends").select("source", MATERIAL, "overdispersed")
    assessed = with_assessed_rates(frequencies.filter(period_kind="span"), release.table("sources"), method)
    marked = assessed.join(scatter, ["source", MATERIAL], "left", maintain_order="left")
    spans = grouped(marked.to_dicts(), lambda cell: cell["source"])
    trends = trends_by_source(release.table("trends"), frequencies, method["window_years"], language)
    craters = grouped(release.table("leak_shares").to_dicts(), lambda share: share["source"])
    tested = grouped(release.table("backtests").to_dicts(), lambda row: row["source"])
    of_tanks = release.table("tank_risks").unique(["tank_id", "source"])
    uses = Counter([*release.table("assessments")["source"], *of_tanks["source"]])
    sections = []
    for source in (
        release.table("sources").sort("serves_medium", "medium", descending=True, maintain_order=True).to_dicts()
    ):
        name = source["source"]
        cells = spans.get(name, [])
        lookups = lookup_tables(source, cells, method, language)
        figures = figures_of(cells, language)
        backtest = backtest_figures.of_source(tested.get(name, []), method["confidence"], language)
        sections.append(
            SourceSection(
                source, cells, lookups, figures, trends.get(name, []), backtest, craters.get(name, []), uses[name]
            )
        )
    return sections
