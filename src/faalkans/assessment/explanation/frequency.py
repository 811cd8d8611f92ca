"""The cells that a pipe's rate comes from, with their counts, and what is done to them."""

import polars as pl

from faalkans.assessment.explanation.parts import Formula, Grid, Part, Row, Section, Text, Value, headers, word
from faalkans.assessment.mechanisms import ground_movement_per_m
from faalkans.assessment.what_if import Case
from faalkans.messages import Message, joined
from faalkans.messages.shipped import as_sentences
from faalkans.settings import Method
from faalkans.tables.columns import ALL
from faalkans.tables.frequencies import PIPE_DIMENSIONS
from faalkans.tables.sentences import Phrasebook


def section(pipe: Row, case: Case, release: int, phrases: Phrasebook) -> Section:
    if pipe["profile"] is None:
        return Section("frequency", [])
    method, terms = case.method, case.workings.terms.filter(role="rate")
    parts: list[Part] = [Text(_origin(terms, release))]
    if pipe["stand_in"]:
        parts.append(Text(Message("explanation.frequency.stand_in")))
    parts.append(_table(terms, pipe, method))
    parts += map(Text, [*_own_cell(pipe, method, phrases), *_scaling(pipe, case)])
    if pipe["step2_rate"] is not None and pipe["step3_rate"] is not None:
        rates = Message("explanation.frequency.rates", step2=pipe["step2_rate"], step3=pipe["step3_rate"])
        parts.append(Text(rates, detail=not pipe["rate_by_cause"]))
    if pipe["rate_by_cause"]:
        parts.append(Formula(Message("explanation.frequency.formula")))
    source = case.sources.filter(source=terms["source"][0]).row(0, named=True)
    if about := as_sentences(source["title"], source["credit"]):
        parts.append(Text(Message("explanation.frequency.credit", source=source["source"], about=about), detail=True))
    return Section("frequency", parts)


def _origin(terms: pl.DataFrame, release: int) -> Message:
    first, exposures = terms.row(0, named=True), terms["exposure"].drop_nulls().unique(maintain_order=True)
    return Message(
        "explanation.frequency.origin",
        source=first["source"],
        start=first["period_start"],
        end=first["period_end"],
        release=release,
        group=[
            Message(f"explanation.class.{name}", value=first[name]) for name in PIPE_DIMENSIONS if first[name] != ALL
        ],
        exposures=joined(
            (Message("explanation.frequency.exposure", value=each) for each in exposures), Message("general.or")
        ),
    )


def _table(terms: pl.DataFrame, pipe: Row, method: Method) -> Grid:
    about = {"wall": method.thick_wall_above_mm, "welds": pipe["weld_evidence"]}
    names = ["cause", "leak", "incidents", "frequency"]
    if pipe["raised"]:
        names.append("assessed")
    if pipe["rate_by_cause"]:
        names += ["step2", "step3", "evidence"]
    rows: list[dict[str, Value]] = [
        {
            "cause": word("cause", term["cause"]),
            "leak": Message("explanation.frequency.size", size=None if term["leak_size"] == ALL else term["leak_size"]),
            "incidents": term["incidents"],
            "frequency": pipe["chosen"]["frequency"] if pipe["raised"] else term["frequency"],
            "assessed": term["frequency"],
            "step2": term["reduction_step2"],
            "step3": term["reduction_step3"],
            "evidence": term["evidence"] and Message(f"explanation.evidence.{term['evidence']}", **about),
        }
        for term in terms.to_dicts()
    ]
    return Grid(headers(*names), [[row[name] for name in names] for row in rows])


def _own_cell(pipe: Row, method: Method, phrases: Phrasebook) -> list[Message]:
    """Say what decides the rate, if that is not the frequency of the cell, and give the outlook's own figures."""
    said = [phrases.message(pipe["rate_note"])] if pipe["rate_note"] and pipe["cell_counts"] else []
    own = pipe["chosen"]["own"]
    if own and own["outlook"] is not None:
        figures = {name: own[name] for name in ("outlook", "credibility", "similar_frequency")}
        level = Message("outlook.explain.level", level=own["level"]) if own["level"] else None
        said.append(joined([Message("outlook.explain.parts", frequency=own["frequency"] or 0, **figures), level]))
    # The own cell's range matters only where it sets verdict_at_upper.
    upper, exact = pipe["own_upper"], pipe["chosen"]["frequency_upper"]
    if upper is not None and (pipe["raised"] if exact is None else upper > exact):
        about = {"source": pipe["source_used"], "confidence": method.confidence}
        said.append(Message("outlook.explain.upper", upper=upper, **about))
    return said


def _scaling(pipe: Row, case: Case) -> list[Message]:
    """Say how the rate of gas transmission is scaled for diameter, and what ground movement adds."""
    said, terms = [], case.workings.terms
    if pipe["scaled"]:
        total = terms.filter(role="rate")["frequency"].sum()
        classes = [
            Message("explanation.frequency.own_class", counted=each["incidents"] is not None, total=total, **each)
            for each in terms.filter(role="scale").select("diameter_class", "incidents", "frequency").to_dicts()
        ]
        step2, step3 = pipe["scale_step2"], pipe["scale_step3"]
        said.append(Message("explanation.frequency.scale", step2=step2, step3=step3, classes=classes))
    if pipe["fixed_rate"]:
        said.append(
            Message("explanation.frequency.ground", fixed=pipe["strong"], rate=ground_movement_per_m(case.method))
        )
    return said
