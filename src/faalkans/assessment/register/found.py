"""Find the rows of the register in the layers and KLIC deliveries of raw_data/crossings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
import shapely

from faalkans.assessment.register.config import RegisterFiles
from faalkans.assessment.register.layer_reading import ReadLayer, read_layers
from faalkans.assessment.register.problems import mend, reason
from faalkans.core import CROSSINGS, RAW_DATA, Finding, InputFile, Refused, digests, of_severity
from faalkans.core.cache import Result
from faalkans.maps import coordinates, deliveries, overlap
from faalkans.maps.coordinates import System
from faalkans.maps.finding import Found, Lines, find_rows
from faalkans.messages import Message
from faalkans.reading.results import PROBLEMS, ROW, first_few
from faalkans.settings import Settings
from faalkans.tables import frames
from faalkans.tables.crossings import CROSSING, DIKES, FROM_MAP
from faalkans.tables.maps import CASING, DIKES_FILE, DISUSED, FOUND_ROWS, PIPES_FILE, PROJECTED
from faalkans.tables.media import media_with
from faalkans.tables.messages import MESSAGES
from faalkans.tables.sentences import Writer

_FOLDER = f"{RAW_DATA}/{CROSSINGS}"
_DECIDE_NOTHING = ("id", "name", "owner")
_ZERO_IS_UNKNOWN = ("diameter_mm", "wall_mm", "pressure_bar", "install_year")
_BETWEEN_PROBLEMS = "; "
"""What `find_rows` puts between the texts of the pieces of one row."""


def find_in_maps(register: RegisterFiles, settings: Settings) -> Result:
    """Make the tables `found_rows` and `dikes`."""
    folder = _Folder(register, System.named(settings.maps.crs))
    dikes, pipes = folder.read_dikes(), folder.read_pipes(settings.maps.join_within_m)
    if not of_severity(folder.findings, "error"):
        folder.check_places(dikes)
    if of_severity(folder.findings, "error"):
        return Result(findings=folder.findings)
    found = find_rows(dikes, pipes, settings.maps, settings.method)
    writer = Writer()
    rows = folder.with_problems(found.rows, writer).with_columns(
        crossing_id="id", origin=pl.lit(FROM_MAP), synthetic=pl.lit(value=False)
    )
    tables = {
        FOUND_ROWS.name: frames.with_every_column(rows, FOUND_ROWS).select(FOUND_ROWS.names),
        DIKES.name: found.trajectories.with_columns(crs=pl.lit(folder.system.crs.to_string())),
        MESSAGES.name: writer.table(),
    }
    return Result(tables, [*folder.findings, *folder.hold_shared_norms(found.rows), *_account(found)])


@dataclass
class _Folder:
    """Reads the map files one by one, and gathers what there is to say about them."""

    register: RegisterFiles
    system: System
    findings: list[Finding] = field(default_factory=list)
    pipe_lines: list[tuple[InputFile, np.ndarray]] = field(default_factory=list)
    dike_layers: list[ReadLayer] = field(default_factory=list)
    problems: list[pl.DataFrame] = field(default_factory=list)
    """The unreadable cells of each layer of pipes. A line's `problem` is its layer's place here, and its row."""

    def read_dikes(self) -> Lines:
        if not self.register.dikes:
            self.findings.append(Finding("error", "no_dikes", Message("maps.dikes.none"), file=_FOLDER))
        parts = []
        self.dike_layers = self._layers(self.register.dikes, is_dike=True)
        for layer in self.dike_layers:
            problems = layer.standard.problems.filter(pl.col("column") != "id")
            self.findings += layer.standard.findings
            self.findings += layer.standard.problem_findings("error", problems, consequence=Message("maps.dikes.drop"))
            parts.append(layer.lines)
        dikes = _together(parts)
        if parts and not len(dikes.geometry):
            self.findings.append(Finding("error", "no_dikes", Message("maps.dikes.all_left_out"), file=_FOLDER))
        return dikes

    def read_pipes(self, within_m: float) -> Lines:
        if not (self.register.pipes or self.register.deliveries):
            self.findings.append(Finding("warning", "no_pipes", Message("maps.pipes.none"), file=_FOLDER))
        parts = [
            self._assessed(layer.standard.file, self._with_problem_marks(layer))
            for layer in self._layers(self.register.pipes, is_dike=False)
        ]
        if networks := [lines for file in self.register.deliveries for lines in self._delivery(file)]:
            merged, twice_m = overlap.once(networks, within_m)
            parts.append(merged)
            if twice_m >= 1:
                message = Message("maps.klic.overlap", metres=twice_m)
                self.findings.append(Finding("note", "deliveries_overlap", message, file=_FOLDER))
        return _together(parts)

    def check_places(self, dikes: Lines) -> None:
        """Refuse pipes that lie nowhere near the dikes: finding no crossings would look like good news."""
        has_dikes = self.system.covers(dikes.geometry)
        self.system.refuse_distortion(dikes.geometry)
        if not has_dikes:
            message = Message("maps.dikes.outside", system=self.system.crs.name)
            self.findings.append(Finding("warning", "outside_area", message, file=_FOLDER))
        tree = shapely.STRtree(dikes.geometry)
        far = [(file, lines) for file, lines in self.pipe_lines if not coordinates.are_near(lines, tree)]
        for file, lines in far:
            is_wrong = len(far) == len(self.pipe_lines) or (has_dikes and not self.system.covers(lines))
            places = (shapely.total_bounds(each)[:2].round().astype(int).tolist() for each in (lines, dikes.geometry))
            message = Message("maps.pipes.far", km=coordinates.NEAR_M // 1000, pipes=next(places), dikes=next(places))
            self.findings.append(Finding("error" if is_wrong else "warning", "far_apart", message, file=file.name))

    def hold_shared_norms(self, rows: pl.DataFrame) -> Iterator[Finding]:
        """Hold a default norm that covers both kinds of dike: a regional norm is far too lax for a primary dike."""
        for layer in self.dike_layers:
            file, dikes = layer.standard.file, layer.standard.frame
            is_default = "norm" in self.register.config.dikes.for_file(file).defaults and dikes["norm"].n_unique() == 1
            has_pipes = rows["trajectory"].is_in(dikes["trajectory"].implode()).any()
            if is_default and dikes["dike_type"].n_unique() > 1 and has_pipes:
                norm = dikes["norm"][0]
                message = Message("maps.dikes.one_norm", years=1 / norm)
                yield Finding("hold", "one_norm", message, file=file.name, key=f"one_norm:{file.sha256}:{norm}")

    def with_problems(self, rows: pl.DataFrame, writer: Writer) -> pl.DataFrame:
        """Put into words what must be mended in the features that each row is made of."""
        if not self.problems:
            return rows
        marks = rows.select("id", mark=pl.col("problem").str.split(_BETWEEN_PROBLEMS)).drop_nulls().explode("mark")
        cells = marks.join(pl.concat(self.problems), on="mark", maintain_order="left_right")
        cells = cells.unique(["id", "column"], keep="first", maintain_order=True)
        sentences = [
            mend(cell["column"], f"{cell[ROW]}, {cell['file']}", cell["value"], reason(cell))
            for cell in cells.iter_rows(named=True)
        ]
        writer.keep(sentences)
        said = cells.select("id", problem=pl.Series(sentences, dtype=pl.String))
        by_row = said.group_by("id").agg(pl.col("problem").str.join("\n"))
        return rows.drop("problem").join(by_row, on="id", how="left", maintain_order="left")

    def _layers(self, files: Sequence[InputFile], *, is_dike: bool) -> list[ReadLayer]:
        config = self.register.config
        table, recipe = (DIKES_FILE, config.dikes) if is_dike else (PIPES_FILE, config.pipes)
        layers = []
        for file in files:
            try:
                layers += read_layers(file, table, recipe, config.codes, self.system)
            except Refused as refused:
                self.findings += refused.findings
        return layers

    def _delivery(self, file: InputFile) -> list[Lines]:
        try:
            networks, findings = deliveries.read(file)
            moved = [self.system.take(file, each.geometry, coordinates.RD_NEW, None, "pipes")[0] for each in networks]
        except Refused as refused:
            self.findings += refused.findings
            return []
        self.findings += findings
        return [self._assessed(file, Lines(each.table, lines)) for each, lines in zip(networks, moved, strict=True)]

    def _with_problem_marks(self, layer: ReadLayer) -> Lines:
        """Report the unreadable cells of a layer of pipes, and mark the lines whose rows they make incomplete."""
        standard, column = layer.standard, pl.col("column")
        assessed = standard.frame.filter(_why_left_out(standard.frame).is_null())[ROW].implode()
        is_zero = column.is_in(_ZERO_IS_UNKNOWN) & pl.col("value").str.contains(r"^0+(?:[.,]0*)?$").fill_null(False)
        problems = standard.problems.filter(pl.col(ROW).is_in(assessed), ~is_zero, ~column.is_in(["id", "status"]))
        idle, spoiling = problems.filter(column.is_in(_DECIDE_NOTHING)), problems.remove(column.is_in(_DECIDE_NOTHING))
        # Unknown words for a medium or a material are the user's own, or get their warning with rows below.
        of_status = standard.headers.get("status")
        self.findings += [
            replace(each, message=Message("maps.pipes.status", message=each.message))
            if each.code == "unmapped_codes"
            else each
            for each in standard.findings
            if each.code != "unmapped_codes" or each.column == of_status
        ]
        self.findings += standard.problem_findings("warning", idle, consequence=Message("register.counts_as_empty"))
        self.findings += standard.problem_findings("warning", spoiling, consequence=Message("maps.pipes.incomplete"))
        if spoiling.is_empty():
            return layer.lines
        mark = pl.format(f"{len(self.problems)}:{{}}", ROW)
        self.problems.append(spoiling.select(*PROBLEMS, mark=mark, file=pl.lit(standard.file.basename)))
        marked = pl.when(pl.col(ROW).is_in(spoiling[ROW].implode())).then(mark)
        return Lines(layer.lines.table.with_columns(problem=marked), layer.lines.geometry)

    def _assessed(self, file: InputFile, lines: Lines) -> Lines:
        """Leave out what is no pressure pipe in use, and say how much that is."""
        if len(lines.geometry):
            self.pipe_lines.append((file, lines.geometry))
        why = lines.table.select(_why_left_out(lines.table)).to_series()
        kept = why.is_null()
        if kept.all():
            return lines
        metres = shapely.length(lines.geometry[~kept.to_numpy()])
        left_out = lines.table.select(ROW, why=why).filter(~kept).with_columns(metres=metres)
        sums = left_out.group_by("why").agg(count=pl.col(ROW).n_unique(), metres=pl.col("metres").sum()).sort("why")
        listed = [Message(f"maps.left_out.{why}", count=count, metres=metres) for why, count, metres in sums.rows()]
        self.findings.append(Finding("note", "left_out", Message("maps.pipes.left_out", listed=listed), file=file.name))
        return Lines(lines.table.filter(kept), lines.geometry[kept.to_numpy()])


def _why_left_out(pipes: pl.DataFrame) -> pl.Expr:
    medium = pl.col("medium")
    why = pl.when(medium.is_in([CASING, *media_with("pressure_pipe", value=False)])).then(medium)
    return why.when(pl.col("status").is_in([DISUSED, PROJECTED])).then("status") if "status" in pipes else why


def _together(parts: list[Lines]) -> Lines:
    geometry = np.concatenate([np.empty(0, object), *(part.geometry for part in parts)])
    table = pl.concat([pl.DataFrame(schema={"medium": pl.String}), *(part.table for part in parts)], how="diagonal")
    unused = ["id", ROW, "status", *(["medium"] if "trajectory" in table else [])]
    return Lines(table.drop(unused, strict=False), geometry)


def _account(found: Found) -> list[Finding]:
    """Say what was found, and hold a trajectory whose rows do not add up to the pipe in its zones."""
    crossings = found.rows.filter(kind=CROSSING).height
    message = Message(
        "maps.found",
        crossings=crossings,
        pieces=found.rows.height - crossings,
        metres=found.rows["measured_m"].sum(),
        trajectories=found.trajectories.height,
    )
    findings = [Finding("note", "found_in_maps", message, file=_FOLDER)]
    if (wrong := found.account.filter(~pl.col("balanced"))).height:
        listed = first_few([Message("maps.account", **row) for row in wrong.head(11).to_dicts()])
        key = f"metres_accounted:{digests.of_values(wrong.rows())}"
        findings.append(Finding("hold", "metres_accounted", Message("maps.unbalanced", listed=listed), key=key))
    return findings
