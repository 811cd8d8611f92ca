"""Giving each typed figure its exposure, from its own row or from another row of the same pipes."""

from collections.abc import Iterator
from dataclasses import replace

from faalkans.core.findings import Finding
from faalkans.sources.summary.figure import Cell, Figure
from faalkans.sources.summary.files import Typed, same_exposure

REPORTED = "reported"


def with_exposure(typed: Typed, exposure_unit: str) -> tuple[list[Figure], list[Finding]]:
    """The figures, each with its basis, and with an exposure unless it is a printed rate."""
    # The exposure of tanks holds the shares that were reported and contaminated, and so differs by cause.
    shared = exposure_unit == "km_year"
    lenders: dict[Cell, Figure] = {}
    findings = []
    for figure in (*typed.lengths, *(typed.figures if shared else ())):
        if figure.exposure is None:
            continue
        lender = lenders.setdefault(figure.cell.pipes, figure)
        if lender.exposure and not same_exposure(lender.exposure, figure.exposure):
            message = f"The same pipes have an exposure of {lender.exposure:,.12g} in {lender.place}."
            remedy = "Correct one of the two: every cause and leak size is divided by the whole exposure of its pipes."
            findings.append(figure.error("summary_exposure", message, remedy, "exposure", figure.exposure))
    figures = [_settled(figure, lenders.get(figure.cell.pipes), shared) for figure in typed.figures]
    findings += filter(None, map(_unusable, figures))
    return figures, [*findings, *_idle_lengths(typed)]


def _settled(figure: Figure, lender: Figure | None, of_pipes: bool) -> Figure:
    giver = lender if lender and figure.exposure is None else figure
    length, years = figure.mean_length_km or giver.mean_length_km, figure.cell.years
    if length is None and of_pipes and giver.exposure and years:
        length = giver.exposure / years
    if figure.incidents is None or giver.exposure is None or figure.basis == REPORTED:
        # A length is not inferred from count over rate: a rate of one printed digit would not make it known.
        return replace(figure, exposure=None, mean_length_km=length, basis=REPORTED)
    basis = figure.basis or (lender.basis if lender and lender.basis != REPORTED else None) or "observed"
    return replace(figure, exposure=giver.exposure, mean_length_km=length, basis=basis)


def _unusable(figure: Figure) -> Finding | None:
    count, rate = figure.incidents, figure.printed_frequency
    if figure.exposure is not None or (figure.cell.of_unknown_pipes and count is not None):
        return None
    if count is None and rate is None:
        remedy = "Fill in 'incidents' (0 for none) or 'frequency', or remove the row."
        return figure.error("summary_no_figure", "This row has neither a count nor a rate.", remedy, "incidents")
    if rate is None:
        message = "There is nothing to divide this count by: no row gives the exposure of these pipes."
        remedy = "Fill in 'exposure' (length in km times years), or the printed rate under 'frequency'."
        return figure.error("summary_no_exposure", message, remedy, "incidents", count)
    if rate == 0:
        message = "A printed rate of 0 has no upper bound, and would let every pipe pass."
        remedy = "Fill in both 'incidents' and 'exposure', or remove the row."
        return figure.error("summary_zero_rate", message, remedy, "frequency", 0)
    if count == 0:
        remedy = "Correct the count, or empty it if the report gives none."
        return figure.error("summary_zero_count", "No incidents cannot give a rate above 0.", remedy, "incidents", 0)
    return None


def _idle_lengths(typed: Typed) -> Iterator[Finding]:
    counted = {figure.cell.pipes for figure in typed.figures}
    for length in typed.lengths:
        if length.exposure is None:
            remedy = "Fill in 'exposure' or 'mean_length_km', or remove the row."
            yield length.error("summary_no_figure", "This row gives no exposure.", remedy)
        elif length.cell.pipes not in counted:
            remedy = "If they had no incidents, add a row with a count of 0. Else compare the spelling of the classes."
            finding = length.error("summary_idle_length", "No row gives incidents for these pipes.", remedy)
            yield replace(finding, severity="warning")
