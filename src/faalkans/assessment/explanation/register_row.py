"""The pipe and its inputs: what the row gives, which defaults stand in, and what is still open."""

from faalkans.assessment.explanation.parts import Grid, Part, Row, Section, Text, Value, headers, word
from faalkans.assessment.what_if import Case
from faalkans.messages import Message
from faalkans.messages.catalogue import ENGLISH, entry
from faalkans.settings import Method
from faalkans.tables.columns import Column
from faalkans.tables.crossings import CROSSING, FROM_MAP, INPUTS, ZONES

_MEASURES_OF_TRANSMISSION = ("digging_ban", "condition_statement", "inline_inspection")


def section(case: Case, pipe: Row) -> Section:
    given = case.crossing.row(0, named=True)
    defaults = _defaults(pipe, case.method) if pipe["inputs_valid"] else {}
    still_open = _open_inputs(pipe)
    rows: list[list[Value]] = []
    for column in INPUTS:
        name, label = column.name, Message("explanation.input", name=column.name)
        if given[name] is not None and name != "name":
            rows.append([label, _write(given[name], column), None])
        elif name in defaults:
            rows.append([label, _write(defaults[name], column), Message("explanation.mark.default")])
        elif name in still_open:
            rows.append([label, None, Message("explanation.mark.open")])
    parts: list[Part] = [Text(_describe(pipe))] if pipe["inputs_valid"] else []
    parts.append(Grid(headers("input", "value", "mark"), rows, detail=True))
    if given["origin"] == FROM_MAP:
        parts.append(Text(Message("explanation.from_maps"), detail=True))
    return Section("inputs", parts)


def _describe(pipe: Row) -> Message:
    return Message(
        "explanation.pipe",
        **{name: pipe[name] for name in ("medium", "material", "diameter_mm", "pressure_bar", "parallel", "dike_type")},
        radius=round(pipe["radius_m"], 1),
        radius_given=pipe["crater_radius_m"] is not None,
    )


def _defaults(pipe: Row, method: Method) -> Row:
    """Give what the calculation takes for each input that matters to this pipe, should its row leave that empty."""
    defaults = {
        "source": pipe["source_used"],
        "kind": CROSSING,
        "budget_share": method.budget_share,
        "equivalent_crossings": method.equivalent_crossings,
        "crater_radius_m": round(pipe["radius_m"], 1),
    }
    if pipe["parallel"]:
        defaults["length_m"] = method.parallel_length_m
    else:
        defaults |= {f"{zone}_m": pipe[f"{zone}_length"] for zone in ZONES}
    if not pipe["no_crater"]:
        defaults["crater_in_crest"] = pipe["crest_crater"]
        defaults["p_overflow"] = 1.0 if pipe["crest_crater"] else None
    if pipe["rate_by_cause"]:
        defaults |= dict.fromkeys(_MEASURES_OF_TRANSMISSION, False) | {"weld_evidence": "none"}
    return {name: value for name, value in defaults.items() if value is not None}


def _open_inputs(pipe: Row) -> set[str]:
    names = {"material", "diameter_mm", "dike_type", "norm", *(pipe["dike_inputs_missing"] or "").split(", ")}
    needed = {"zone": pipe["parallel"], "p_anchor": pipe["needs_anchor"], "pressure_bar": pipe["crater_by_pressure"]}
    return names | {name for name, is_needed in needed.items() if is_needed}


def _write(value: str | float, column: Column) -> Value:
    """Write an input as it was typed, with all its digits."""
    if isinstance(value, bool):
        return word("flag", "yes" if value else "no")
    if isinstance(value, str):
        return word(column.name, value) if column.name in entry("words", ENGLISH) else value
    if column.kind == "norm":
        return Message("explanation.norm", years=1 / value)
    if value == float("inf"):
        return word("flag", "not_applicable")
    return Message("explanation.exact", value=value)
