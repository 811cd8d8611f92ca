"""What the report says of a source's back-test: one sentence and one chart."""

from dataclasses import dataclass

from faalkans.messages import Message
from faalkans.report.charts import Chart, Row
from faalkans.report.language import Language
from faalkans.tables.backtests import ALL_CELLS, FILLED_CELLS, OUTLOOK, PLAIN

_POOR_SHORTFALL = 0.05
"""Coverage is poor when it is more than this below the confidence."""
_MUCH_MORE, _FEW_INCIDENTS = 1.2, 50
"""The outlook predicted too few incidents when this many times as many followed, and more than a few."""


@dataclass(frozen=True)
class Backtest:
    sentence: str
    cautions: list[str]
    chart: Chart


def of_source(rows: list[Row], confidence: float, language: Language) -> Backtest | None:
    """Describe the well-filled cells of the source's simplest breakdown, or all its cells if none is well filled."""
    of_outlook = [row for row in rows if row["method"] == OUTLOOK]
    if not of_outlook:
        return None
    simplest = min((row["breakdown"] for row in of_outlook), key=len)
    filled = any(row["cells"] == FILLED_CELLS and row["breakdown"] == simplest for row in of_outlook)
    cells = FILLED_CELLS if filled else ALL_CELLS
    shown = {
        (row["horizon_years"], row["method"]): row
        for row in rows
        if row["cells"] == cells and row["breakdown"] == simplest and row["method"] in (PLAIN, OUTLOOK)
    }
    years = max(horizon for horizon, method in shown if method == OUTLOOK)
    sentence = Message(
        "outlook.report.sentence",
        years=years,
        filled=filled,
        confidence=confidence,
        forecasts=shown[years, OUTLOOK]["forecasts"],
        outlook=shown[years, OUTLOOK]["coverage"],
        plain=shown[years, PLAIN]["coverage"],
    )
    worst = min(row["coverage"] for row in of_outlook if row["cells"] == cells)
    observed, predicted = (shown[years, OUTLOOK][name] for name in ("observed", "predicted"))
    too_few = observed > max(_MUCH_MORE * predicted, _FEW_INCIDENTS)
    cautions = [
        *([Message("outlook.report.too_few", more=observed / predicted - 1)] if too_few else []),
        *([Message("outlook.report.poor", coverage=worst)] if _is_poor(worst, confidence) else []),
        *([] if filled else [Message("outlook.report.thin")]),
    ]
    chart = {
        "kind": "bars",
        "axis": Message("outlook.report.axis", confidence=confidence).in_language(language.code),
        "target": 100 * confidence,
        "bars": [_bar(shown[key], confidence, language) for key in sorted(shown)],
    }
    return Backtest(sentence.in_language(language.code), [each.in_language(language.code) for each in cautions], chart)


def _is_poor(coverage: float, confidence: float) -> bool:
    return round(confidence - coverage, 9) > _POOR_SHORTFALL


def _bar(row: Row, confidence: float, language: Language) -> Row:
    label = Message(f"outlook.report.bar.{row['method']}", years=row["horizon_years"])
    return {
        "label": label.in_language(language.code),
        "count": 100 * row["coverage"],
        "text": f"{row['coverage']:.0%}",
        "over": _is_poor(row["coverage"], confidence),
    }
