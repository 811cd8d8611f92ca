"""Put what the engineer knows, from the details files, on top of the rows that were found in the maps."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from faalkans import reading
from faalkans.assessment.register.own_words import with_own_words
from faalkans.assessment.register.problems import without
from faalkans.core import Finding, InputFile, digests
from faalkans.maps.claims import claim
from faalkans.messages import Message
from faalkans.reading import StandardTable
from faalkans.reading.recipe import Codes, Recipe
from faalkans.reading.results import first_few
from faalkans.settings.maps import MapSettings
from faalkans.tables.crossings import INPUTS
from faalkans.tables.maps import DETAILS_FILE
from faalkans.tables.workbook_sheets import DETAILS_CONTEXT

_NAMES = [column.name for column in INPUTS]
_MOST_HOLDS = 10


def read(file: InputFile, recipe: Recipe, codes: Codes) -> StandardTable:
    text = reading.read_text(file, DETAILS_FILE, recipe)
    table = with_own_words(reading.standardise(text, DETAILS_FILE, recipe, codes), text)
    context = {header for headers in DETAILS_CONTEXT.values() for header in headers}
    return replace(table, unused_headers=[header for header in table.unused_headers if header not in context])


def apply(
    found: pl.DataFrame, details: pl.DataFrame, files: Sequence[InputFile], in_paths: pl.Series, settings: MapSettings
) -> tuple[pl.DataFrame, list[Finding]]:
    """Let each row of the details claim its found row, and replace that row's values by its filled cells.

    The ids `in_paths` claim their rows too. A row with nothing but an id that is gone has no work to lose.
    """
    has_work = pl.any_horizontal(pl.col(_NAMES).is_not_null()) | pl.col("problem").is_not_null()
    details = details.filter(has_work | pl.col("id").is_in(found["crossing_id"].implode()))
    claims = claim([*details["id"].drop_nulls(), *in_paths], found.rename({"crossing_id": "id"}), settings)
    lost = details.filter(pl.col("id").is_null() | pl.col("id").is_in(list(claims.unsettled)))
    findings = _holds(lost, claims.unsettled, files)
    if claims.claimed:
        message = Message("maps.details.claimed", count=len(claims.claimed), ids=first_few(list(claims.claimed)))
        findings.append(Finding("note", "details_claimed", message))

    rows = claims.rows.join(details, on="id", how="left", suffix="_given", maintain_order="left")
    rows = rows.with_columns(
        *(pl.coalesce(f"{name}_given", name).alias(name) for name in (*_NAMES, "row")),
        own_material=pl.when(pl.col("material_given").is_null()).then("own_material").otherwise("own_material_given"),
        problem=pl.concat_str(_still_wrong(rows), "problem_given", separator="\n", ignore_nulls=True).replace("", None),
    )
    return rows.select(claims.rows.columns), findings


def _still_wrong(rows: pl.DataFrame) -> pl.Series:
    """Give what must be mended in the maps, apart from the columns that the details fill."""
    problems = rows["problem"].clone()
    mended = rows.with_row_index("place").filter(pl.col("problem").is_not_null(), pl.col("row_given").is_not_null())
    left = [
        without(row["problem"], [name for name in _NAMES if row[f"{name}_given"] is not None])
        for row in mended.iter_rows(named=True)
    ]
    return problems.scatter(mended["place"], pl.Series(left, dtype=pl.String)) if left else problems


def _holds(lost: pl.DataFrame, candidates: dict[str, list[str]], files: Sequence[InputFile]) -> list[Finding]:
    """Hold the refresh for each row that finds no pipe or several. Once that is accepted, the row is not used."""
    findings = []
    for id_, file, row in lost.head(_MOST_HOLDS).select("id", "file", "row").rows():
        near = candidates.get(id_, [])
        message = Message("maps.details.several", ids=first_few(near)) if near else Message("maps.details.no_pipe")
        key = f"details_unplaced:{digests.of_values(id_ or row, near)}"
        findings.append(
            Finding(
                "hold", "details_unplaced", message, file=files[file].name, row=row, column="id", value=id_, key=key
            )
        )
    if (rest := lost.slice(_MOST_HOLDS)).height:
        message = Message("maps.details.more", count=rest.height, rows=first_few(rest["row"].head(11).to_list()))
        key = f"details_unplaced:{digests.of_values(rest['id'].to_list())}"
        findings.append(Finding("hold", "details_unplaced", message, file=files[rest["file"][0]].name, key=key))
    return findings
