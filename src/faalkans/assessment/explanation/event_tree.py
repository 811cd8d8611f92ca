"""The event tree of step 3: each path with its figures, and the formulas behind them."""

import polars as pl
import scipy

from faalkans.assessment.explanation.parts import Formula, Grid, Part, Row, Section, Text, Value, headers, word
from faalkans.assessment.what_if import Case
from faalkans.messages import Message, joined
from faalkans.settings import Method
from faalkans.tables.crossings import ZONES

_MOST_PATHS = 24
"""More than any derived tree has. Only a paths file can have more, and the lightest are then summed."""


def section(pipe: Row, case: Case) -> Section:
    tree = case.workings.paths.filter("in_most").sort("p_path", descending=True, maintain_order=True)
    if pipe["p_at_most"] is None or tree.is_empty():
        return Section("tree", [])
    behind = ["damaged", "intact"] if pipe["has_paths"] else ["beta"]
    names = headers("zone", "leak", "mechanism", "p_pipe", "p_no_repair", *behind, "p_dike", "p_path", "share")
    parts: list[Part] = [
        Text(_lengths(pipe)),
        Grid(names, [_path(path, pipe) for path in tree.head(_MOST_PATHS).to_dicts()]),
    ]
    if rest := tree[_MOST_PATHS:].height:
        parts.append(Text(Message("explanation.tree.more", count=rest, p=tree[_MOST_PATHS:]["p_path"].sum())))
    parts += [Text(_legend(pipe, tree)), *map(Formula, _formulas(pipe, tree, case.method))]
    return Section("tree", parts)


def _lengths(pipe: Row) -> Message:
    if pipe["parallel"]:
        times = pipe["segments"] if pipe["segments"] != 1 else None
        lengths = Message("explanation.tree.segment", zone=pipe["zone"], length=pipe["segment_m"], times=times)
    else:
        lengths = Message("explanation.tree.zones", **{zone: pipe[f"{zone}_length"] for zone in ZONES})
    title = Message("explanation.tree.title", from_file=pipe["has_paths"], lengths=lengths)
    defaults = [Message(f"explanation.tree.zone.{zone}") for zone in ZONES if pipe[f"{zone}_m"] is None]
    if pipe["parallel"] or not defaults:
        return title
    some = joined(defaults, Message("general.and")) if len(defaults) < len(ZONES) else None
    return joined([title, Message("explanation.tree.default_lengths", some=some)])


def _path(path: Row, pipe: Row) -> list[Value]:
    damaged = path["p_dike_damaged"]
    behind: list[Value] = [damaged, path["p_dike_intact"] or 0.0]
    if not pipe["has_paths"]:
        has_beta = damaged is not None and path["mechanism"] != "overflow"
        behind = [round(-float(scipy.special.ndtri(damaged)), 2) if has_beta else None]
    return [
        Message(f"explanation.tree.zone.{path['zone']}"),
        word("leak", path["leak"]),
        Message("explanation.tree.mechanism", name=path["mechanism"], open=damaged is None),
        path["p_pipe"],
        path["p_no_repair"],
        *behind,
        path["p_dike"],
        path["p_path"],
        round(100 * path["p_path"] / pipe["p_at_most"], 1) if pipe["p_at_most"] else None,
    ]


def _legend(pipe: Row, tree: pl.DataFrame) -> Message:
    """Say how the tree's p_pipe and p_dike come about."""
    shares = tree.select("leak", "leak_share").unique().sort("leak_share", "leak").rows()
    split = [Message("explanation.tree.leak_share", percent=100 * share, leak=leak) for leak, share in shares]
    p_max = pipe["p_max"] if "piping" in tree["mechanism"] else None
    capped = (tree["p_dike"] < tree["p_dike_damaged"].fill_null(1) - tree["p_dike_intact"].fill_null(0)).any()
    return joined(
        [
            Message("explanation.tree.split", shares=joined(split, Message("general.and"))) if len(split) > 1 else None,
            Message("explanation.tree.given" if pipe["has_paths"] else "explanation.tree.derived", p_max=p_max),
            Message("explanation.tree.open") if tree["p_dike_damaged"].has_nulls() else None,
            Message("explanation.tree.capped") if capped else None,
        ]
    )


def _formulas(pipe: Row, tree: pl.DataFrame, method: Method) -> list[Message]:
    """Give the formulas that this tree uses, with the numbers of the method."""
    has_anchor, is_deep = (tree["anchor"] > 0).any(), tree["deep"].any()
    formulas = [Message("explanation.tree.p_pipe", anchor=has_anchor)]
    if is_deep and pipe["shallow_rate"]:
        formulas.append(Message("explanation.tree.deep", rate=pipe["fixed_rate"] + pipe["deep_rate"]))
    if pipe["has_paths"]:
        return formulas
    if tree["mechanism"].str.starts_with("macro_instability").any():
        name = "stability" if pipe["regional"] else "primary"
        formulas.append(Message(f"explanation.beta.{name}", **_settings(method, f"{name}_")))
    if "piping" in tree["mechanism"]:
        beta_max = -float(scipy.special.ndtri(pipe["p_max"]))
        formulas.append(Message("explanation.beta.piping", beta_max=beta_max, **_settings(method, "piping_")))
    return formulas


def _settings(method: Method, start: str) -> Row:
    return {name.removeprefix(start): value for name, value in method.model_dump().items() if name.startswith(start)}
