"""An export as a folder of CSV or Parquet files, described by a Frictionless datapackage.json."""

import json
from pathlib import Path
from typing import Any, Literal

import polars as pl

from faalkans.core import Workspace, digests, escape_formula, output_files
from faalkans.export.contents import Export
from faalkans.tables.columns import Column, Kind, Table

Format = Literal["csv", "parquet"]

DESCRIPTOR = "datapackage.json"
_ABOUT = "ABOUT.txt"
_MEDIA_TYPES = {"csv": "text/csv", "parquet": "application/vnd.apache.parquet"}
_TYPES: dict[Kind, str] = {
    "text": "string",
    "code": "string",
    "integer": "integer",
    "number": "number",
    "year": "integer",
    "date": "date",
    "flag": "boolean",
    "norm": "number",
    "timestamp": "datetime",
}


def write_package(workspace: Workspace, export: Export, path: Path, form: Format, *, dutch: bool = False) -> None:
    """Write the folder, in place of an earlier export in it. `dutch` gives CSV as Dutch Excel reads it."""
    with output_files.writing_folder(workspace, path, _earlier_export(path)) as draft:
        resources = []
        for table, frame in export.tables.items():
            file = draft / f"{table.name}.{form}"
            written = _for_csv(frame, dutch) if form == "csv" else frame
            _write(written, file, form, dutch)
            resources.append(_resource(table, written, file, form, dutch))
        about = _about(export)
        descriptor = {
            "name": f"faalkans-release-{export.release.number}",
            "title": export.title,
            "description": about,
            "created": export.release.manifest.published_at,
            "sources": [{"title": f"{name}: {text}"} for name, text in export.credits.items()],
            "faalkans": {"release": export.release.number, "synthetic": export.synthetic},
            "resources": resources,
        }
        (draft / _ABOUT).write_text(f"{export.title}\n\n{about}\n", encoding="utf-8")
        (draft / DESCRIPTOR).write_text(json.dumps(descriptor, indent=1) + "\n", encoding="utf-8")


def _earlier_export(folder: Path) -> set[str]:
    """List the files that an earlier export put in this folder."""
    try:
        descriptor = json.loads((folder / DESCRIPTOR).read_text(encoding="utf-8"))
        if "faalkans" in descriptor:
            return {DESCRIPTOR, _ABOUT, *(resource["path"] for resource in descriptor["resources"])}
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return set()


def _about(export: Export) -> str:
    sections = [
        "\n".join([f"## {heading}", "", *(f"- {line}" for line in lines)]) for heading, lines in export.about.items()
    ]
    return "\n\n".join(filter(None, [export.warning, *sections]))


def _for_csv(frame: pl.DataFrame, dutch: bool) -> pl.DataFrame:
    """Escape text that a spreadsheet would run, and spell infinity as Frictionless does."""
    changed = []
    for column in frame.iter_columns():
        if column.dtype == pl.String:
            texts = column.drop_nulls().unique()
            changed.append(column.replace({text: safe for text in texts if (safe := escape_formula(text)) != text}))
        elif column.dtype == pl.Float64 and column.is_infinite().any():
            numbers = column.cast(pl.String).replace("inf", "INF")
            changed.append(numbers.str.replace(".", ",", literal=True) if dutch else numbers)
    return frame.with_columns(changed)


def _write(frame: pl.DataFrame, path: Path, form: Format, dutch: bool) -> None:
    with path.open("wb") as file:
        if form == "parquet":
            # Through pandas, for its metadata. Without that, pandas and Frictionless read a null count as NaN.
            frame.to_pandas(use_pyarrow_extension_array=True).to_parquet(file, index=False)
        else:
            frame.write_csv(
                file,
                separator=_separator(dutch),
                decimal_comma=dutch,
                include_bom=dutch,
                datetime_format="%Y-%m-%dT%H:%M:%SZ",
            )


def _separator(dutch: bool) -> str:
    return ";" if dutch else ","


def _resource(table: Table, frame: pl.DataFrame, file: Path, form: Format, dutch: bool) -> dict[str, Any]:
    schema: dict[str, Any] = {"fields": [_field(column, frame[column.name], dutch) for column in table.columns]}
    # The paths of a broken crossing may repeat, and two files may have one checksum.
    if table.key and not frame.select(table.key).is_duplicated().any():
        schema["primaryKey"] = list(table.key)
    resource = {
        "name": table.name,
        "type": "table",
        "description": table.grain,
        "path": file.name,
        "format": form,
        "mediatype": _MEDIA_TYPES[form],
        "schema": schema,
    }
    if form == "parquet":
        return resource
    return resource | {
        "encoding": "utf-8-sig" if dutch else "utf-8",
        "dialect": {"delimiter": _separator(dutch)},
        "hash": f"sha256:{digests.of_file(file)}",
    }


def _field(column: Column, values: pl.Series, dutch: bool) -> dict[str, Any]:
    field: dict[str, Any] = {"name": column.name, "type": _TYPES[column.kind], "description": column.meaning}
    if column.unit:
        field["unit"] = column.unit
    if dutch and field["type"] == "number":
        field["decimalChar"] = ","
    constraints: dict[str, Any] = {}
    # A release from before a column was added has nulls in it.
    if column.required and not values.has_nulls():
        constraints["required"] = True
    if column.choices and not column.extensible:
        constraints["enum"] = list(column.choices)
    return field | {"constraints": constraints} if constraints else field
