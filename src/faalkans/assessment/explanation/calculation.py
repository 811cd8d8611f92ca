"""The requirement and the three steps, each with its formula and its figures."""

from faalkans.assessment.explanation.parts import Formula, Part, Row, Section, StepResult, Text
from faalkans.assessment.step1 import STABILITY_FACTORS
from faalkans.messages import Message, between, joined
from faalkans.settings import Method
from faalkans.tables.assessments import INCOMPLETE


def requirement(pipe: Row, method: Method) -> Section:
    figures = {
        "years": 1 / pipe["norm"],
        "factor": method.regional_norm_factor if pipe["regional"] else None,
        "percent": 100 * (pipe["budget_share"] or method.budget_share),
        "crossings": pipe["equivalent_crossings"] or method.equivalent_crossings,
        "looser": pipe["required_over_default"] if pipe["required_over_default"] > 1 else None,
        **{name: pipe[name] for name in ("p_max", "p_budget", "p_required")},
    }
    return Section(
        "requirement",
        [
            Text(Message("explanation.requirement.sum", **figures)),
            Formula(Message("explanation.requirement.dike", **figures)),
            Formula(Message("explanation.requirement.pipe", **figures)),
        ],
    )


def steps(pipe: Row, method: Method) -> Section:
    def result(number: int, text: Message) -> StepResult:
        return StepResult(number, pipe[f"step{number}_verdict"] or "skipped", text)

    parts: list[Part] = [Text(Message("explanation.steps"), detail=True), result(1, _step1(pipe, method))]
    if pipe["regional"]:
        limits = {"stability": method.required_stability_factor, "piping": method.required_piping_factor}
        parts.append(Formula(Message("explanation.step1.formula", **limits)))

    figures = {"length": pipe["step2_length"], "anchor": pipe["p_anchor"]}
    parts.append(result(2, _probability(pipe, "p_step2", Message("explanation.step2.what", **figures), method)))
    if pipe["p_step2"] is not None:
        sum_of = Message("explanation.step2.formula", rate=pipe["step2_rate"], **figures)
        parts.append(Formula(_against_requirement(pipe, sum_of, pipe["p_step2"])))

    parts.append(result(3, _step3(pipe, method)))
    if pipe["p_at_most"] is not None:
        sum_of = Message("explanation.step3.formula", at_worst=pipe["p_additional"] is None)
        parts.append(Formula(_against_requirement(pipe, sum_of, pipe["p_at_most"])))
    return Section("steps", parts)


def _against_requirement(pipe: Row, formula: Message, p: float) -> Message:
    sign = "≤" if float(f"{p:.9g}") <= pipe["p_required"] else ">"
    return Message("explanation.against", formula=formula, p=p, sign=sign, required=pipe["p_required"])


def _step1(pipe: Row, method: Method) -> Message:
    if not pipe["regional"]:
        return Message("explanation.step1.primary")
    failed = (pipe["step1_failed"] or "").split(", ")

    def sign(check: str, met: str = ">=", not_met: str = "<") -> str:
        return not_met if check in failed else met

    if pipe["sheet_pile"]:
        checks = [Message("explanation.step1.sheet_pile", value=pipe["sheet_pile_uc"], limit=method.max_unity_check)]
    else:
        least = method.required_stability_factor
        checks = [
            Message("explanation.step1.stability", name=name, value=pipe[name], sign=sign(name), limit=least)
            for name in STABILITY_FACTORS
            if pipe[name] not in (None, float("inf"))
        ]
        if pipe["p_creeping"] is not None and pipe["sf_inner_creeping"] is None:
            fails = "creeping paths" in failed
            checks.append(Message("explanation.step1.creeping", p=pipe["p_creeping"], fails=fails))
    if (head := pipe["head_m"]) and (critical := pipe["critical_head_m"]):
        figures = {"head": head, "critical": critical, "ratio": critical / head, "limit": method.required_piping_factor}
        checks.append(Message("explanation.step1.piping", sign=sign("piping"), **figures))
    if not pipe["crest_crater"]:
        checks.append(Message("explanation.step1.too_far" if pipe["out_of_reach"] else "explanation.step1.no_crater"))
    elif pipe["p_overflow"] is not None:
        figures = {"p": pipe["p_overflow"], "norm": pipe["norm"], "sign": sign("overflow", "<=", ">")}
        checks.append(Message("explanation.step1.overflow", **figures))
    elif "overflow" in failed:
        checks.append(Message("explanation.step1.overflow_open", norm=pipe["norm"]))
    if pipe["step1_verdict"] == INCOMPLETE:
        checks.append(Message("explanation.step1.needs", inputs=pipe["dike_inputs_missing"]))
    return joined(checks, "; ")


def _step3(pipe: Row, method: Method) -> Message:
    tree, least, most = Message("explanation.step3.what"), pipe["p_at_least"], pipe["p_at_most"]
    result = _probability(pipe, "p_additional", tree, method)
    if most is None or (pipe["p_additional"] is not None and least == most):
        return result
    known = Message("explanation.step3.range", range=between(least, most), stand_in=pipe["stand_in"])
    return joined([tree, known], ": ") if pipe["p_additional"] is None else joined([result, known], "; ")


def _probability(pipe: Row, name: str, what: Message, method: Method) -> Message:
    if pipe["overloaded"]:
        what = Message("explanation.overloaded", value=pipe["strength_uc"], limit=method.max_unity_check, what=what)
    p, lower, upper = (pipe[name + end] for end in ("", "_lower", "_upper"))
    if p is None:
        return Message("explanation.not_computed", what=what)
    if upper is None:
        return Message("explanation.without_bounds", what=what, p=p)
    return Message("explanation.with_bounds", what=what, p=p, lower=lower, upper=upper, percent=100 * method.confidence)
