"""Test the methods on each source's own past: fit on the years up to an origin, and predict the years after it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from faalkans.frequencies import outlook, poisson, scores
from faalkans.frequencies.cell_choice import least_incidents
from faalkans.frequencies.outlook import Floats
from faalkans.frequencies.past_cells import History, Split
from faalkans.frequencies.scores import NegativeBinomial
from faalkans.settings import Method
from faalkans.sources.config import Source
from faalkans.tables import frames
from faalkans.tables.backtests import ALL_CELLS, ASSESSED, BACKTESTS, FILLED_CELLS, OUTLOOK, PLAIN, THIN_CELLS
from faalkans.tables.frequencies import PIPE_DIMENSIONS
from faalkans.tables.media import rules_of

HORIZONS = (1, 5)
FIRST_FIT_YEARS = 5
_GROUPS = {ALL_CELLS: (0, np.inf), THIN_CELLS: (0, 4), FILLED_CELLS: (10, np.inf)}
"""The least and most incidents that a cell of each group has at the origin."""

Arrays = dict[str, Floats]


def compute(
    sources: Sequence[Source], frequencies: pl.DataFrame, counts: pl.DataFrame, exposures: pl.DataFrame, method: Method
) -> pl.DataFrame:
    """Compute the table `backtests`, from the tables `frequencies`, `incident_counts` and `exposures`."""
    rows = []
    for source in sources:
        config = source.config
        if source.kind != "rows" or config.exposure_unit != "km_year" or rules_of(config.medium).rate_by_cause:
            continue
        spans = frequencies.filter(source=source.name, period_kind="span")
        own = counts.filter(source=source.name), exposures.filter(source=source.name)
        history = History(*own, config, set(spans["breakdown"].unique()))
        about = {"source": source.name, "synthetic": config.synthetic}
        rows += [about | row for splits in history.tested() for row in _test_breakdown(history, splits, spans, method)]
    return frames.conform(pl.DataFrame(rows, schema=frames.schema(BACKTESTS)), BACKTESTS)


def _test_breakdown(
    history: History, splits: list[Split], spans: pl.DataFrame, method: Method
) -> Iterator[dict[str, Any]]:
    """Score the cells of the first split. The others are its fallbacks."""
    if len(history.years) <= FIRST_FIT_YEARS:
        return
    cells, breakdown = history.cells(splits[0]), splits[0].breakdown
    known = _known_at_origins(
        history, cells, splits, _reference_rates(cells, spans.filter(breakdown=breakdown)), method
    )
    for horizon in HORIZONS:
        forecasts = _forecasts(known, horizon)
        for name, scored in _score(forecasts, method).items():
            for group, (least, most) in _GROUPS.items():
                counts = (forecasts["incidents"] >= least) & (forecasts["incidents"] <= most)
                counts &= ~np.isnan(scored["predicted"])
                if counts.any():
                    yield {
                        **{column: float(values[counts].mean()) for column, values in scored.items()},
                        "breakdown": breakdown,
                        "horizon_years": horizon,
                        "cells": group,
                        "method": name,
                        "forecasts": int(counts.sum()),
                        "observed": int(forecasts["later_incidents"][counts].sum()),
                        "predicted": float(scored["predicted"][counts].sum()),
                    }


def _reference_rates(cells: pl.DataFrame, published: pl.DataFrame) -> Floats:
    """Give each cell today's rate of the source's reference, or NaN."""
    rate = pl.col("similar_frequency") / pl.col("level").clip(lower_bound=1)
    return cells.join(published, on=PIPE_DIMENSIONS, how="left", maintain_order="left").select(rate).to_numpy()[:, 0]


def _known_at_origins(
    history: History, cells: pl.DataFrame, splits: list[Split], references: Floats, method: Method
) -> Arrays:
    """Compute what was known at the end of each year, from the first origin on: a row per cell, a column per year."""
    pasts = [history.past(cells, split) for split in splits]
    own, years = pasts[0], history.has_exposure.cumsum()
    usable = [(past.exposure > 0) & (past.exposure >= method.min_length_km * years) for past in pasts]
    rates = np.full(own.exposure.shape, np.nan)
    design = outlook.design_matrix(cells)
    for origin in range(FIRST_FIT_YEARS - 1, len(years) - 1):
        exposure = own.exposure[:, origin]
        incidents = own.incidents[:, origin] * (exposure > 0)
        rates[:, origin] = outlook.of_cells(design, incidents, exposure, references, method).rate
    known = {
        "incidents": own.incidents * (own.exposure > 0),
        "all_incidents": own.incidents,
        "exposure": own.exposure,
        "own_usable": usable[0].astype(np.float64),
        "usable_incidents": np.select(usable, [past.incidents for past in pasts], np.nan),
        "usable_exposure": np.select(usable, [past.exposure for past in pasts], np.nan),
        "outlook": rates,
        "reference": np.broadcast_to(references[:, None], rates.shape),
    }
    return {name: values[:, FIRST_FIT_YEARS - 1 :] for name, values in known.items()}


def _forecasts(known: Arrays, horizon: int) -> Arrays:
    """Give one value per cell and origin that has a usable cell, and exposure in the years after."""
    pairs = {name: values[:, :-horizon] for name, values in known.items()}
    pairs["later_incidents"] = known["all_incidents"][:, horizon:] - pairs["all_incidents"]
    pairs["later_exposure"] = known["exposure"][:, horizon:] - pairs["exposure"]
    is_forecast = (pairs["later_exposure"] > 0) & ~np.isnan(pairs["usable_exposure"])
    return {name: values[is_forecast] for name, values in pairs.items()}


def _score(forecasts: Arrays, method: Method) -> dict[str, Arrays]:
    """Score each forecast by each method. `predicted` is NaN where the method has none."""
    later, ahead, confidence = forecasts["later_incidents"], forecasts["later_exposure"], method.confidence
    count, exposure, rate = forecasts["usable_incidents"], forecasts["usable_exposure"], forecasts["outlook"]
    least, p = least_incidents(confidence), exposure / (exposure + ahead)
    shape = outlook.gamma_shape(forecasts["incidents"], method)
    expected = NegativeBinomial(shape, shape / (shape + rate * ahead))
    over_reference = np.fmax(forecasts["reference"], forecasts["own_usable"] * count / exposure)
    floor = np.where(np.isnan(forecasts["reference"]), np.maximum(count, least) / exposure, over_reference)
    return {
        PLAIN: {
            **scores.of_point(later, np.where(count > 0, count, least) / exposure * ahead, confidence),
            **scores.of_interval(later, NegativeBinomial(count, p), NegativeBinomial(count + 1, p), confidence),
            **scores.of_upper_bound(later, poisson.upper(count, confidence) / exposure * ahead, confidence),
            "log_score": -NegativeBinomial(count + 0.5, p).log_chance(later),
        },
        OUTLOOK: {
            **scores.of_point(later, rate * ahead, confidence),
            **scores.of_interval(later, expected, expected, confidence),
            **scores.of_upper_bound(later, outlook.rate_range(rate, shape, confidence)[1] * ahead, confidence),
            "log_score": -expected.log_chance(later),
        },
        ASSESSED: scores.of_point(later, np.fmax(floor, rate) * ahead, confidence),
    }
