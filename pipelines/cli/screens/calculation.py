"""The calculation behind a verdict, as `explain` prints it: the three steps, the frequency and the event tree."""

from typing import Any

import polars as pl
from scipy.special import ndtri

from faalkans.assessment.engine import Workings
from faalkans.assessment.mechanisms import ground_movement_per_m
from faalkans.assessment.step1 import STABILITY_FACTORS
from faalkans.messages import Message, joined
from faalkans.pipelines.cli.output import as_text, between, number, paragraph, print_table, say
from faalkans.settings import Method
from faalkans.tables.assessments import FAIL, INCOMPLETE, PASS
from faalkans.tables.columns import ALL
from faalkans.tables.crossings import ZONES
from faalkans.tables.frequencies import PIPE_DIMENSIONS

Row = dict[str, Any]


def print_calculation(workings: Workings, method: Method, release: int) -> None:
    """Print the workings of one crossing whose row needs no mending."""
    pipe = workings.pipes.first()
    _print_steps(pipe, method)
    if pipe["profile"] is not None:
        _print_cells(pipe, workings, method, release)
    if pipe["p_at_most"] is not None and not workings.paths.is_empty():
        _print_tree(pipe, workings.paths.filter("in_most"))


def _print_steps(pipe: Row, method: Method) -> None:
    pressure = f", {pipe['pressure_bar']:g} bar" if pipe["pressure_bar"] else ""
    place = "parallel to" if pipe["parallel"] else "crossing"
    size = f"{pipe['diameter_mm']:g} mm" if pipe["diameter_mm"] else "diameter not known"
    what = f"{pipe['medium']}, {pipe['material'] or 'material not known'}, {size}{pressure}"
    radius = f"{number(round(pipe['radius_m'], 1))} m" + ("" if pipe["crater_radius_m"] else " (a screening figure)")
    paragraph(f"{what}, {place} a {pipe['dike_type']} dike; crater radius {radius}")
    regional = f" x {method.regional_norm_factor:g} (regional)" if pipe["regional"] else ""
    share = 100 * (pipe["budget_share"] or method.budget_share)
    looser = pipe["required_over_default"]
    say(
        f"\nRequirement  {number(pipe['p_required'])} a year = norm 1/{1 / pipe['norm']:.0f}{regional} x {share:g}% "
        f"/ {pipe['equivalent_crossings'] or method.equivalent_crossings:g} crossings"
        + (f": {number(looser)} times the default" if looser > 1 else "")
    )
    anchor = f" + anchor {number(pipe['p_anchor'])}" if pipe["p_anchor"] else ""
    steps = (
        _step1(pipe, method),
        _probability(pipe, "p_step2", f"the pipe alone, over {pipe['step2_length']:g} m{anchor}", method),
        _step3(pipe, method),
    )
    for step, text in enumerate(steps, 1):
        paragraph(f"Step {step}  {pipe[f'step{step}_verdict'] or 'skipped':10} {text}", hang=" " * 19)


def _step1(pipe: Row, method: Method) -> str:
    if not pipe["regional"]:
        return "its criteria are for regional dikes"
    failed = (pipe["step1_failed"] or "").split(", ")

    def check(name: str, value: float, limit: float, signs: tuple[str, str] = (">=", "<")) -> str:
        return f"{name} {number(value)} {signs[name in failed]} {limit:g}"

    if pipe["sheet_pile"]:
        checks = [f"sheet pile {pipe['sheet_pile_uc']:g} <= {method.max_unity_check:g}"]
    else:
        factors = [name for name in STABILITY_FACTORS if pipe[name] not in (None, float("inf"))]
        checks = [check(name, pipe[name], method.required_stability_factor) for name in factors]
        if pipe["p_creeping"] is not None and pipe["sf_inner_creeping"] is None:
            checks.append(
                f"creeping paths {number(pipe['p_creeping'])}: {FAIL if 'creeping paths' in failed else PASS}"
            )
    if pipe["head_m"] and pipe["critical_head_m"]:
        piping = check("piping", pipe["critical_head_m"] / pipe["head_m"], method.required_piping_factor)
        checks.append(f"{piping} (critical head {pipe['critical_head_m']:g} m / head {pipe['head_m']:g} m)")
    if not pipe["crest_crater"]:
        checks.append("too far from the crest for its crater" if pipe["out_of_reach"] else "no crater in the crest")
    elif pipe["p_overflow"] is not None:
        checks.append(check("overflow", pipe["p_overflow"], pipe["norm"], ("<=", ">")))
    elif "overflow" in failed:
        checks.append(f"overflow 1 (as p_overflow is empty) > {pipe['norm']:g}")
    if pipe["step1_verdict"] == INCOMPLETE:
        checks.append(f"needs {pipe['dike_inputs_missing']}")
    return "; ".join(checks)


def _step3(pipe: Row, method: Method) -> str:
    if pipe["p_at_most"] is None or (pipe["p_additional"] is not None and pipe["p_at_least"] == pipe["p_at_most"]):
        return _probability(pipe, "p_additional", "the event tree", method)
    known = f"{between(pipe['p_at_least'], pipe['p_at_most'])} a year"
    why = "on a stand-in rate" if pipe["stand_in"] else "from every open input at its best to every one at its worst"
    if pipe["p_additional"] is None:
        return f"the event tree: {known}, {why}"
    return f"{_probability(pipe, 'p_additional', 'the event tree', method)}; {known}, {why}"


def _probability(pipe: Row, name: str, what: str, method: Method) -> str:
    if pipe["overloaded"]:
        limit = method.max_unity_check
        what = f"strength_uc {pipe['strength_uc']:g} > {limit:g}: overloaded, so it fails whatever the figure; {what}"
    if pipe[name] is None:
        return f"{what}: not computed"
    lower, upper = pipe[f"{name}_lower"], pipe[f"{name}_upper"]
    bounds = (
        "no count, so no bounds"
        if upper is None
        else f"{100 * method.confidence:g}%: {number(lower)} to {number(upper)}"
    )
    return f"{what}: {number(pipe[name])} a year ({bounds})"


def _print_cells(pipe: Row, workings: Workings, method: Method, release: int) -> None:
    terms = workings.terms.filter(role="rate")
    first = terms.row(0, named=True)
    years = f" {first['period_start']}-{first['period_end']}" if first["period_start"] else ""
    group = ", ".join(f"{name} {first[name]}" for name in PIPE_DIMENSIONS if first[name] != ALL) or "all pipes"
    exposures = " or ".join(f"{each:,.0f}" for each in terms["exposure"].drop_nulls().unique(maintain_order=True))
    basis = f"over {exposures} km-years" if exposures else "a printed rate"
    say()
    paragraph(f"Frequency per km and year, from {first['source']}{years} in release {release}: {group}; {basis}")
    if pipe["stand_in"]:
        paragraph("This is a stand-in: the highest rate that the pipe could get if it were fully described.")
    table = terms.select("cause", pl.col("leak_size").alias("leak"), "incidents", "frequency")
    if pipe["raised"]:
        table = table.with_columns(frequency=pipe["chosen"]["frequency"], assessed="frequency")
    if pipe["rate_by_cause"]:
        table = table.hstack(
            terms.select(
                pl.col("reduction_step2").alias("x step 2"), pl.col("reduction_step3").alias("x step 3"), "evidence"
            )
        )
    print_table(table.columns, table.rows())
    _print_own_cell(pipe, method)
    if pipe["scaled"]:
        own = "".join(
            f" (class {each['diameter_class']}: {as_text(each['incidents']) or 'no count of'} incidents, "
            f"{number(each['frequency'])}, over the sum of {number(sum(terms['frequency']))})"
            for each in workings.terms.filter(role="scale").iter_rows(named=True)
        )
        step3 = as_text(pipe["scale_step3"]) or "unknown"
        paragraph(f"Diameter scale: {number(pipe['scale_step2'])} in step 2, {step3} in step 3{own}.")
    if pipe["fixed_rate"]:
        how = "fixed at" if pipe["strong"] else "at least"
        paragraph(f"Ground movement in step 3: {how} {number(ground_movement_per_m(method))} per m and year.")
    if pipe["rate_by_cause"] and pipe["step3_rate"] is not None:
        paragraph(
            f"Rate per m and year: {number(pipe['step2_rate'])} in step 2, {number(pipe['step3_rate'])} in step 3."
        )


def _print_own_cell(pipe: Row, method: Method) -> None:
    """Say what decides the rate, if that is not the frequency of the cell, and give the outlook's own figures."""
    if pipe["rate_note"] and pipe["cell_counts"]:
        paragraph(pipe["rate_note"])
    own = pipe["chosen"]["own"]
    if own and own["outlook"] is not None:
        figures = {name: own[name] for name in ("outlook", "credibility", "similar_frequency")}
        level = Message("outlook.explain.level", level=own["level"]) if own["level"] else None
        paragraph(joined([Message("outlook.explain.parts", frequency=own["frequency"] or 0, **figures), level]))
    if pipe["own_upper"] is not None:
        paragraph(Message("outlook.explain.upper", upper=pipe["own_upper"], confidence=method.confidence))


def _print_tree(pipe: Row, tree: pl.DataFrame) -> None:
    zones = list(ZONES)
    lengths = ", ".join(f"{zone} {pipe[f'{zone}_length']:g} m" for zone in zones)
    if pipe["parallel"]:
        lengths = f"{pipe['zone'] or 'its worst zone, as none is given,'} {pipe['segment_m']:g} m"
        lengths += f"; its trajectory counts this {number(pipe['segments'])} times" if pipe["segments"] != 1 else ""
    defaults = [] if pipe["parallel"] else [zone for zone in zones if pipe[f"{zone}_m"] is None]
    which = "These are" if defaults == zones else f"For {' and '.join(defaults)} these are"
    origin = f" {which} default lengths (Tussenklappenpolder's, unless set in faalkans.toml)." if defaults else ""
    say()
    paragraph(f"Event tree{', from its paths file' if pipe['has_paths'] else ''}: {lengths}.{origin}")
    if pipe["has_paths"]:
        tree = tree.with_columns(damaged="p_dike_damaged", intact=pl.col("p_dike_intact").fill_null(0))
        behind = ["damaged", "intact"]
    else:
        beta = pl.Series(-ndtri(tree["p_dike_damaged"].to_numpy()), nan_to_null=True).round(2)
        tree = tree.with_columns(beta=pl.when(pl.col("mechanism") != "overflow").then(beta))
        behind = ["beta"]
    is_open = pl.col("p_dike_damaged").is_null()
    tree = tree.with_columns(pl.when(is_open).then(pl.col("mechanism") + " (open)").otherwise("mechanism"))
    columns = ["zone", "leak", "mechanism", "p_pipe", "p_no_repair", *behind, "p_dike", "p_path"]
    rows = tree.sort("p_path", descending=True, maintain_order=True).select(columns).rows()
    total = pipe["p_at_most"]
    print_table([*columns, "share %"], [(*row, round(100 * row[-1] / total, 1) if total else None) for row in rows])
    paragraph(_legend(pipe, tree))


def _legend(pipe: Row, tree: pl.DataFrame) -> str:
    """Say how the tree's p_pipe and p_dike come about."""
    shares = tree.select("leak", "leak_share").unique().sort("leak_share", "leak").rows()
    split = " and ".join(f"{100 * share:g}% {leak}" for leak, share in shares)
    p_dike = "damaged - intact" if pipe["has_paths"] else "Phi(-beta)"
    if not pipe["has_paths"] and "piping" in tree["mechanism"]:
        p_dike += f"; piping's beta takes p_max {number(pipe['p_max'])}"
    legend = f"p_dike = {p_dike}."
    if tree["p_dike_damaged"].has_nulls():
        legend += " An open path has no input yet, and counts as 1."
    if (tree["p_dike"] < tree["p_dike_damaged"].fill_null(1) - tree["p_dike_intact"].fill_null(0)).any():
        legend += " Where one zone and leak would sum to over 1, the highest p_no_repair counts first."
    return f"p_pipe splits the leaks into {split}. {legend}" if len(shares) > 1 else legend
