"""The benchmark's table: each measurement against its baseline and its target."""

from dataclasses import dataclass
from typing import Literal

from tabulate import tabulate

from benchmarks.measure import Run

_HEADERS = ("Work", "Gross", "Net", "Baseline", "Result", "Target", "Met")


@dataclass(frozen=True)
class Comparison:
    work: str
    run: Run
    kind: Literal["slower", "faster", "floor", "memory"]
    """At most `target` times the time; net at least `target` times as fast; no target; under `target` GB."""
    target: float = 0
    baseline: str = ""
    other: Run | None = None
    """The baseline's run; for a time, None stands for the default refresh."""


def as_markdown(comparisons: list[Comparison], default: Run) -> str:
    return str(tabulate([line(each, default) for each in comparisons], _HEADERS, tablefmt="github"))


def line(comparison: Comparison, default: Run) -> tuple[str, ...]:
    run, target, other = comparison.run, comparison.target, comparison.other or default
    start = comparison.work, _time(run.seconds)
    if comparison.kind == "memory":
        baseline = f"{comparison.baseline}: {other.gigabytes:.2f} GB" if comparison.baseline else ""
        return *start, "", baseline, f"peak {run.gigabytes:.2f} GB", f"< {target} GB", _met(run.gigabytes < target)
    baseline = f"{comparison.baseline}: {_time(other.seconds)}"
    if comparison.kind == "slower":
        ratio = run.seconds / other.seconds
        return *start, "", baseline, f"{ratio:.2f}× the time", f"≤ {target}×", _met(ratio <= target)
    net = run.seconds - default.seconds
    if net < 0.1 * default.seconds:
        return *start, "", baseline, "too near the default refresh to tell", "", ""
    if comparison.kind == "floor":
        return *start, _time(net), baseline, f"{net / other.seconds:.1f}× the floor", "", ""
    result = f"{other.seconds / net:.1f}× as fast net, {other.seconds / run.seconds:.1f}× gross"
    return *start, _time(net), baseline, result, f"≥ {target}× net", _met(other.seconds / net >= target)


def _time(seconds: float) -> str:
    return f"{seconds:.{2 if seconds < 1 else 1}f} s"


def _met(met: bool) -> str:
    return "yes" if met else "**no**"
