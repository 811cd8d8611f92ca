"""Check the ids and the names of trajectories across all the files of the register."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import polars as pl

from faalkans.assessment.register.config import RegisterFiles
from faalkans.core import Finding, InputFile, grouped
from faalkans.messages import EMPTY, Message
from faalkans.reading.cell_text import word

_MOST_FINDINGS = 10
_MOST_COMPARED = 200
_NEARLY = 0.88


def repeated_ids(crossings: pl.DataFrame, files: Sequence[InputFile]) -> list[Finding]:
    ids = crossings.select("id", "file", "row", key=pl.col("id").str.to_lowercase()).drop_nulls("id")
    first = pl.col("key").is_first_distinct()
    repeats = ids.filter(~first).join(ids.filter(first), on="key", suffix="_first", maintain_order="left")
    findings = [
        Finding(
            "error", "repeated_id",
            Message("register.repeated_id", row=row["row_first"], file=files[row["file_first"]].basename),
            file=files[row["file"]].name, row=row["row"], column="id", value=row["id"],
        )
        for row in repeats.head(_MOST_FINDINGS).iter_rows(named=True)
    ]  # fmt: skip
    return findings + _the_rest(findings, repeats.height)


def typed_and_found(typed: pl.DataFrame, found: pl.DataFrame, register: RegisterFiles) -> list[Finding]:
    both = typed.filter(pl.col("id").str.to_lowercase().is_in(found["id"].str.to_lowercase().implode()))
    message = Message("maps.details.typed_too")
    findings = [
        Finding("error", "repeated_id", message, file=register.crossings[file].name, row=row, column="id", value=id_)
        for id_, file, row in both.head(_MOST_FINDINGS).select("id", "file", "row").rows()
    ]
    return findings + _the_rest(findings, both.height)


def strays(paths: pl.DataFrame, crossings: pl.DataFrame, register: RegisterFiles) -> list[Finding]:
    """Refuse paths of no known crossing: the one that they were meant for would be assessed without them."""
    strays = paths.join(crossings, left_on="crossing_id", right_on="id", how="anti", maintain_order="left")
    strays = strays.unique("crossing_id", keep="first", maintain_order=True)
    findings = [
        Finding(
            "error", "unknown_crossing",
            Message("register.stray_path", nearest=nearest_id(stray or "", crossings["id"])),
            file=register.paths[file].name, row=row, column="crossing_id", value=stray or "",
        )
        for stray, file, row in strays.head(_MOST_FINDINGS).select("crossing_id", "file", "row").rows()
    ]  # fmt: skip
    return findings + _the_rest(findings, strays.height)


def similar_trajectories(crossings: pl.DataFrame, register: RegisterFiles) -> list[Finding]:
    """Warn of a name that is nearly that of a larger trajectory: a slip would take its pipe out of that one's sum."""
    names = (
        crossings.drop_nulls("trajectory")
        .group_by(key=pl.col("trajectory").str.to_lowercase(), maintain_order=True)
        .agg(pl.col("trajectory", "file", "row").first(), pipes=pl.len(), on_map=pl.col("file").has_nulls())
        .sort("on_map", "pipes", descending=True, maintain_order=True)
    )
    findings = []
    # Names with other numbers, such as 16-1 and 16-2, are meant to differ.
    for rows in grouped(names.to_dicts(), lambda row: tuple(re.findall(r"\d+", row["key"]))).values():
        larger: dict[str, str] = {}
        for row in rows:
            others = [] if row["on_map"] else list(larger)[:_MOST_COMPARED]
            if near := get_close_matches(word(row["key"]), others, 1, _NEARLY):
                message = Message("register.similar_trajectory", other=larger[near[0]])
                place = register.crossings[row["file"]].name, row["row"], "trajectory", row["trajectory"]
                findings.append(Finding("warning", "similar_trajectory", message, EMPTY, *place))
            larger.setdefault(word(row["key"]), row["trajectory"])
    return findings[:_MOST_FINDINGS]


def _the_rest(shown: list[Finding], total: int) -> list[Finding]:
    if total == len(shown):
        return []
    message = Message("register.more_ids", count=total - len(shown))
    return [Finding("error", shown[-1].code, message, file=shown[-1].file)]


def nearest_id(wanted: str, ids: pl.Series) -> Message:
    """Ask whether the nearest id was meant, with a space after the question; empty if none is near."""
    spelt = {each.lower(): each for each in ids.drop_nulls()}
    near = get_close_matches(wanted.lower(), spelt, n=1, cutoff=0.7)
    return Message("general.did_you_mean", word=spelt[near[0]]) if near else EMPTY
