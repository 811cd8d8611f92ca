"""Find pipes that a file lists more than once, each time with their whole length, by a column that looks like an id."""

import polars as pl

from faalkans.core import Finding
from faalkans.messages import Message
from faalkans.reading import StandardTable
from faalkans.reading.layout.some_columns import read_columns
from faalkans.sources.config import SourceConfig
from faalkans.sources.rows.repeated_lengths import PIPE
from faalkans.tables.extracts import LENGTHS

_NO_ID = r"^\s*-?\d*[.,]\d+(?:e-?\d+)?\s*$|^\s*\d{1,4}[-/]\d\d?[-/]\d{1,4}\b|^\D*$"
"""A fraction, a date, or a text without a digit."""
_MOSTLY = 0.8
_FEW_PIPES = 10
_HARMLESS_SHARE = 0.005


def find(standard: StandardTable, pipes: pl.DataFrame, config: SourceConfig) -> list[Finding]:
    """Give a hold if rows repeat the id, the description and the length of an earlier row."""
    if config.lengths.allow_repeats or config.lengths.spread or not (headers := _id_headers(standard, pipes)):
        return []
    pipes = pipes.select("row", "length_km", content=pipes.select(*PIPE, "length_km").hash_rows())
    harmless = _HARMLESS_SHARE * float(pipes["length_km"].sum())
    alike = pipes.filter(pl.col("content").is_duplicated())
    if alike.filter(~pl.col("content").is_first_distinct())["length_km"].sum() <= harmless:
        return []
    cells = standard.sample
    if standard.rows_read > cells.height:
        cells = read_columns(standard.file, LENGTHS, config.lengths, headers)
    for header in (each for each in headers if each in cells.columns):
        if cells[header].n_unique() == cells.height:
            continue
        rows = alike.join(cells.select("row", id=header), on="row", maintain_order="left")
        rows = rows.filter(pl.col("id").str.contains("[1-9]"))
        copies = rows.with_columns(first=pl.col("row").min().over("id", "content")).filter(
            pl.col("row") > pl.col("first")
        )
        if (km := float(copies["length_km"].sum())) > harmless:
            row, value, file = copies["row"][0], copies["id"][0], standard.file.name
            message, key = Message("structure.pipes_twice", count=copies.height, km=km), f"pipes_twice:{file}:{km:.2g}"
            hold = Finding("hold", "pipes_twice", message, file=file, row=row, column=header, value=value, key=key)
            return [standard.parts.locate(hold)]
    return []


def _id_headers(standard: StandardTable, pipes: pl.DataFrame) -> list[str]:
    """Find the unread columns that tell nearly all different pipes apart, and are no measure of their length."""
    if standard.sample.is_empty():
        return []
    first = pipes.filter(pl.col("row") <= standard.sample["row"].max())
    first = first.unique([*PIPE, "length_km"], keep="first", maintain_order=True)
    found = []
    for header in (each for each in standard.unused_headers if each in standard.sample.columns):
        rows = first.join(standard.sample.select("row", id=header), on="row").filter(~pl.col("id").str.contains(_NO_ID))
        if rows.n_unique(["operator", "year", "id"]) >= max(_MOSTLY * first.height, _FEW_PIPES) and not _follows_length(
            rows
        ):
            found.append(header)
    return found


def _follows_length(rows: pl.DataFrame) -> bool:
    ratios = (rows["id"].cast(pl.Float64, strict=False) / rows["length_km"]).drop_nulls().sort()
    return len(ratios) >= _FEW_PIPES and bool(ratios[len(ratios) * 3 // 4] < 1.1 * ratios[len(ratios) // 4])
