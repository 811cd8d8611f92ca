"""The checks on whole frequency tables: whether a source agrees with itself, and is plausible."""

import polars as pl

from faalkans.checks import consistency, rates
from faalkans.checks.expectations import judge
from faalkans.core.findings import Finding
from faalkans.settings.gate import Gate
from faalkans.tables import frames
from faalkans.tables.frequencies import CELL_KEY
from faalkans.tables.summaries import SUMMARY_FIGURES

CHECKS = {
    "cuts_agree": "Two tables of one source give, or sum to, the same count and exposure for a cell.",
    "parts_within_totals": "The parts of a total have no more incidents and no more exposure than the total.",
    "printed_rate_fits": "A printed rate fits its count over its exposure.",
    "rates_plausible": "A source's rates and its network's length are plausible for its medium.",
}


def run(
    frequencies: pl.DataFrame, sources: pl.DataFrame, gate: Gate, figures: pl.DataFrame | None = None
) -> list[Finding]:
    """Run the table checks. `figures` is the table summary_figures, which gives each finding its file and row."""
    figures = frames.empty(SUMMARY_FIGURES) if figures is None else figures
    places = figures.sort("row", nulls_last=True, maintain_order=True).unique(CELL_KEY, keep="first")
    # The years and windows of a row-level source are sums of the same rows as its span.
    cells = (
        frequencies.join(sources.select("source", "kind", "serves_medium"), on="source", maintain_order="left")
        .filter((pl.col("period_kind") == "span") | (pl.col("kind") == "summary"))
        .join(places.select(*CELL_KEY, "file", "row"), on=CELL_KEY, how="left", nulls_equal=True, maintain_order="left")
    )
    findings = judge(
        [
            *consistency.cuts_agree(figures, gate),
            *consistency.parts_within_totals(cells, gate),
            consistency.printed_rates_fit(cells, gate),
            *rates.plausible(cells, gate),
        ]
    )
    # Where two cuts disagree, the parts of one exceed the totals of the other: that is the same fault.
    disagreeing = {finding.source for finding in findings if finding.code == "cuts_agree"}
    return [each for each in findings if each.code != "parts_within_totals" or each.source not in disagreeing]
