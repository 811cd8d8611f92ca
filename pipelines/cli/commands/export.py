"""`faalkans export`."""

from pathlib import Path

import click

from faalkans.core import Workspace
from faalkans.export import contents
from faalkans.export.package import DESCRIPTOR, Format, write_package
from faalkans.export.workbook import write_workbook
from faalkans.messages import Message
from faalkans.pipelines.cli import output
from faalkans.pipelines.cli.options import open_workspace, release_option, workspace_option
from faalkans.warehouse.stored import read_release

_OTHER_SPREADSHEETS = (".xls", ".xlsm", ".xlsb", ".ods")


@click.command("export")
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path))
@release_option
@click.option("--format", "form", type=click.Choice(["csv", "parquet"]), help="The files of a folder; by default csv.")
@click.option("--dutch", is_flag=True, help="CSV with semicolons and decimal commas, as Dutch Excel reads it.")
@workspace_option
def command(path: Path, release: int | None, form: Format | None, dutch: bool, folder: Path | None) -> None:
    """Write a release as a workbook, a GeoPackage, or a folder of CSV or Parquet.

    A FILE that ends in .xlsx is a workbook, and one that ends in .gpkg is a map for QGIS. Any other name is a
    folder, with one file for each table and a datapackage.json that describes them.
    """
    suffix = path.suffix.lower()
    if suffix in _OTHER_SPREADSHEETS:
        raise click.UsageError(output.as_text(Message("screens.usage.xlsx", suffix=suffix)))
    if suffix in (".xlsx", ".gpkg") and (form or dutch):
        raise click.UsageError(output.as_text(Message("screens.usage.folder_only", suffix=suffix)))
    form = form or ("parquet" if suffix == ".parquet" else "csv")
    if dutch and form != "csv":
        raise click.UsageError(output.as_text(Message("screens.usage.csv_only")))

    workspace = open_workspace(folder)
    content = contents.gather(workspace, read_release(workspace, release))
    wrote = {"count": len(content.tables), "release": content.release.number, "path": path}
    if suffix == ".xlsx":
        remarks = write_workbook(workspace, content, path, output.language())
        output.say(Message("screens.wrote.workbook", **wrote))
    elif suffix == ".gpkg":
        remarks = _write_map(workspace, content, path)
    else:
        write_package(workspace, content, path, form, dutch=dutch)
        output.say(Message("screens.wrote.folder", form=form, descriptor=DESCRIPTOR, **wrote))
        remarks = [Message("screens.wrote.for_excel")] if form == "csv" else []
    for remark in filter(None, [content.warning, *remarks]):
        output.paragraph(remark, hang="")


def _write_map(workspace: Workspace, content: contents.Export, path: Path) -> list[str]:
    """Write the GeoPackage, and give its remarks. Only this export loads the libraries for maps."""
    from faalkans.export.geopackage import write_geopackage

    written = write_geopackage(workspace, content, path, output.language())
    counts = {"pipes": written.pipes, "trajectories": written.trajectories}
    output.say(Message("geopackage.wrote", **counts, release=content.release.number, path=str(path)))
    return list(written.remarks)
