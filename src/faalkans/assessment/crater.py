"""The crater of a failed pipe: how often a leak makes one, how wide it is, and whether it can reach the crest."""

import polars as pl

from faalkans.assessment.expressions import false_if_null, is_filled, round_for_comparison
from faalkans.assessment.steps import step
from faalkans.settings import Method
from faalkans.tables import frames
from faalkans.tables.assessments import CRATER_SHARES
from faalkans.tables.columns import ALL
from faalkans.tables.crossings import CENTRAL

_MM_PER_M = 1000
_KWR = "KWR, in Faalkans van Leidingen in en nabij Dijken (HWBP De Innovatieversneller, 2022), annex C, chapter 5"


@step(
    takes="liquid no_crater material diameter_mm wall_mm pressure_bar cover_m crater_radius_m parallel zone distance_m "
    "crater_in_crest p_overflow",
    gives={
        "crater_share": "KWR's share of leaks that make a crater, for a liquid; else 1.",
        "radius_m": "The row's crater_radius_m, or else the screening radius.",
        "out_of_reach": "The pipe lies beside the crest, so far that its crater cannot reach it.",
        "crest_crater": "A crater can reach the crest. It can, unless the row or that distance says otherwise.",
        "overflow_open": "It can, and p_overflow is empty.",
    },
)
def of_pipes(pipes: pl.DataFrame, method: Method) -> pl.DataFrame:
    """Estimate the crater. The screening radius orders the work; it is no calculation to NEN 3651."""
    diameter_mm = pl.col("diameter_mm").fill_null(method.unknown_diameter_mm)
    bore = (diameter_mm - 2 * pl.col("wall_mm").fill_null(0)).clip(lower_bound=0) / _MM_PER_M
    head = method.head_m_per_bar * pl.col("pressure_bar").fill_null(method.unknown_pressure_bar)
    of_liquid = method.liquid_crater_factor * (head**3 * bore**5) ** (1 / 8)
    floor = pl.col("cover_m").fill_null(method.unknown_cover_m) + method.gas_crater_depth * diameter_mm / _MM_PER_M
    screening = pl.when("liquid").then(of_liquid).when("no_crater").then(0.0).otherwise(method.gas_crater_slope * floor)
    radius = pl.coalesce("crater_radius_m", screening)

    unanswered = ~is_filled("crater_in_crest") & ~is_filled("p_overflow")
    clear = round_for_comparison(pl.col("distance_m") - radius) > method.crest_clearance_m
    out_of_reach = false_if_null(pl.col("parallel") & (pl.col("zone") != CENTRAL) & unanswered & clear)
    crest_crater = pl.col("crater_in_crest").fill_null(value=True) & ~out_of_reach

    observed = (
        pl.when(
            (material == ALL) | (pl.col("material") == material), diameter_mm.round(mode="half_away_from_zero") > mm
        ).then(share)
        for material, mm, share, _ in shares(method).rows()
    )
    return pipes.select(
        crater_share=pl.when("liquid").then(pl.max_horizontal(method.gaping_share, *observed)).otherwise(1.0),
        radius_m=radius,
        out_of_reach=out_of_reach,
        crest_crater=crest_crater,
        overflow_open=crest_crater & ~is_filled("p_overflow"),
    )


def shares(method: Method) -> pl.DataFrame:
    """Make the table `crater_shares`. Only the shares that faalkans.toml leaves as they are have KWR's credit."""

    def rows(settings: Method) -> list[tuple[str, float, float]]:
        return [
            *((ALL, mm, share) for mm, share in settings.crater_share_above_mm),
            ("asbestos_cement", 0, settings.crater_share_asbestos_cement),
            ("pvc", settings.large_pvc_above_mm, settings.crater_share_large_pvc),
        ]

    credited = [(*row, _KWR if row in rows(Method()) else "faalkans.toml") for row in rows(method)]
    return pl.DataFrame(credited, frames.schema(CRATER_SHARES), orient="row")
