"""Give each figure its exposure, from its own row or from another row of the same pipes."""

from collections.abc import Iterator
from dataclasses import replace

from faalkans.core.findings import Finding
from faalkans.messages import Message
from faalkans.sources.summary.figure import Cell, Figure
from faalkans.sources.summary.files import Content, same_exposure

REPORTED = "reported"


def with_exposure(content: Content, exposure_unit: str) -> tuple[list[Figure], list[Finding]]:
    """Give each figure its basis, and an exposure unless it is a printed rate."""
    # The exposure of tanks holds the shares that were reported and contaminated, and so differs by cause.
    in_km = exposure_unit == "km_year"
    exposure_rows: dict[Cell, Figure] = {}
    findings = []
    for figure in (*content.lengths, *(content.figures if in_km else ())):
        if figure.exposure is None:
            continue
        first = exposure_rows.setdefault(figure.cell.pipes, figure)
        if first.exposure and not same_exposure(first.exposure, figure.exposure):
            message = Message("sources.exposures_differ", exposure=first.exposure, place=first.place)
            findings.append(figure.error("summary_exposure", message, "exposure", figure.exposure))
    figures = [_fill_exposure(figure, exposure_rows.get(figure.cell.pipes), in_km) for figure in content.figures]
    findings += filter(None, map(_check_usable, figures))
    return figures, [*findings, *_unused_lengths(content)]


def _fill_exposure(figure: Figure, same_pipes: Figure | None, in_km: bool) -> Figure:
    exposure_row = same_pipes if same_pipes and figure.exposure is None else figure
    length, years = figure.mean_length_km or exposure_row.mean_length_km, figure.cell.years
    if length is None and in_km and exposure_row.exposure and years:
        length = exposure_row.exposure / years
    if figure.incidents is None or exposure_row.exposure is None or figure.basis == REPORTED:
        # A length is not inferred from count over rate: a rate of one printed digit would not make it known.
        return replace(figure, exposure=None, mean_length_km=length, basis=REPORTED)
    other_basis = same_pipes.basis if same_pipes and same_pipes.basis != REPORTED else None
    basis = figure.basis or other_basis or "observed"
    return replace(figure, exposure=exposure_row.exposure, mean_length_km=length, basis=basis)


def _check_usable(figure: Figure) -> Finding | None:
    count, rate = figure.incidents, figure.printed_frequency
    if figure.exposure is not None or (figure.cell.of_unknown_pipes and count is not None):
        return None
    if count is None and rate is None:
        return figure.error("summary_no_figure", Message("sources.no_figure"), "incidents")
    if rate is None:
        return figure.error("summary_no_exposure", Message("sources.count_without_exposure"), "incidents", count)
    if rate == 0:
        return figure.error("summary_zero_rate", Message("sources.zero_rate"), "frequency", 0)
    if count == 0:
        return figure.error("summary_zero_count", Message("sources.zero_count"), "incidents", 0)
    return None


def _unused_lengths(content: Content) -> Iterator[Finding]:
    with_incidents = {figure.cell.pipes for figure in content.figures}
    for length in content.lengths:
        if length.exposure is None:
            yield length.error("summary_no_figure", Message("sources.row_without_exposure"))
        elif length.cell.pipes not in with_incidents:
            yield replace(length.error("summary_idle_length", Message("sources.unused_length")), severity="warning")
