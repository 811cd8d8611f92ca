"""The stages from raw files to the tables of a release.

Each stage asks for the stages that it needs and is cached on their content, so stages may be run in any order
or alone, and still belong to one set of inputs.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import polars as pl

from faalkans import assessment
from faalkans.assessment.register.config import open_register
from faalkans.assessment.register.loading import load_maps, load_register
from faalkans.checks import gate, own_suites, suite_files, suites
from faalkans.core import CROSSINGS, Finding, InputFile, Refused, side_files
from faalkans.core.cache import Cache, Result, Stage
from faalkans.core.inputs import Inputs
from faalkans.frequencies import backtests, computing, trends
from faalkans.messages import Message
from faalkans.settings import Settings
from faalkans.settings.frequency import OutlookMethod
from faalkans.sources.config import Source
from faalkans.sources.discover import open_source
from faalkans.sources.loading import load_source
from faalkans.tables import frames
from faalkans.tables.backtests import BACKTESTS
from faalkans.tables.catalogue import TABLES
from faalkans.tables.frequencies import CELLS
from faalkans.tables.maps import FOUND_ROWS
from faalkans.tables.messages import MESSAGES
from faalkans.tables.validation import validated
from faalkans.tanks import risk

_CHECKS = ("table_checks", "suite/")
"""How the names begin of the stages that make no table."""


class Build:
    def __init__(self, inputs: Inputs, settings: Settings, cache: Cache) -> None:
        self.inputs = inputs
        self.settings = settings
        self.cache = cache
        self.stages: dict[str, Stage] = {}
        """The stages that have run, by name."""
        self._folders = inputs.folders()
        self._has_new_frequencies = False

    def source(self, name: str) -> Stage:
        """Load one source's counts and exposure."""
        files = self._folders[name]

        def load() -> Result:
            return load_source(name, files, self.settings.method, self.cache)

        return self._stage(f"source/{name}", [_names_and_checksums(files), self.settings.method.of_frequencies()], load)

    def maps(self) -> Stage:
        """Find the rows in the layers of dikes and pipes. The details and the typed register play no part in that."""
        if "maps" in self.stages:
            return self.stages["maps"]
        try:
            register = open_register(self._folders.get(CROSSINGS, []))
        except Refused:
            register = open_register([])  # the next stage reports what is wrong with source.toml
        key = [register.maps_key(), self.settings.model_dump(mode="json", include={"maps", "method"})]
        return self._stage("maps", key if register.has_maps else None, lambda: load_maps(register, self.settings))

    def register(self) -> Stage:
        """Load the crossings and their paths: those that are typed, and those from the maps with their details."""
        files, maps = self._folders.get(CROSSINGS, []), self.maps()

        def load() -> Result:
            tables = {} if maps.refused else {FOUND_ROWS.name: maps.table(FOUND_ROWS.name)}
            return load_register(files, Result(tables, list(maps.findings)), self.settings)

        return self._stage("register", [_names_and_checksums(files), maps.folder.name], load)

    def frequencies(self) -> Stage:
        sources = self._raise_if_refused(self._source_stages())
        key = [
            [stage.folder.name for stage in sources],
            self.settings.serving_registers,
            self.settings.method.of_frequencies(),
            self.settings.method.model_dump(include=set(OutlookMethod.model_fields)),
        ]

        def compute() -> Result:
            self._has_new_frequencies = True
            return computing.compute(self.sources, self._gather(CELLS.name), self.settings)

        stage = self._stage("frequencies", key, compute)
        if self._has_new_frequencies and not stage.refused and suites.has_second_process():
            self._wait_for_table_checks  # noqa: B018 (that process judges them while this one runs the other stages)
        return stage

    def table_checks(self) -> Stage:
        """Check that each source's cells agree with each other, and are plausible."""
        (cells,) = self._raise_if_refused([self.frequencies()])
        key = [cells.folder.name, self.settings.gate.model_dump()]
        return self._stage("table_checks", key, lambda: Result(findings=self._wait_for_table_checks()))

    def trends(self) -> Stage:
        """Compute the trends, and test the methods on each source's past."""

        def compute(cells: Stage) -> Result:
            frequencies, method = cells.table("frequencies"), self.settings.method
            result = trends.compute(frequencies, method)
            past = self._gather("incident_counts"), self._gather("exposures")
            result.tables[BACKTESTS.name] = backtests.compute(self.sources, frequencies, *past, method)
            return result

        return self._from_frequencies("trends", [stage.folder.name for stage in self._source_stages()], compute)

    def assessments(self) -> Stage:
        (register,) = self._raise_if_refused([self.register()])
        return self._from_frequencies(
            "assessments",
            register.checksums,
            lambda cells: assessment.assess(
                register.table("crossings"),
                register.table("crossing_paths"),
                cells.table("frequencies"),
                cells.table("sources"),
                self.settings.method,
            ),
        )

    def tank_risks(self) -> Stage:
        files = self._folders.get(CROSSINGS, [])
        return self._from_frequencies(
            "tank_risks",
            _names_and_checksums(files),
            lambda cells: risk.assess_tanks(
                files, cells.table("frequencies"), cells.table("sources"), self.settings.method
            ),
        )

    def tables(self) -> dict[str, pl.DataFrame]:
        """Compute every table. If a stage has errors, refuse with all of them."""
        self._raise_if_refused([*self._source_stages(), self.register()])
        stages = self._raise_if_refused([self.frequencies(), self.trends(), self.assessments(), self.tank_risks()])
        names = {
            name for stage in (*self._source_stages(), self.maps(), self.register(), *stages) for name in stage.rows
        }
        tables = {name: self._gather(name) for name in TABLES if name in names}
        return tables | {MESSAGES.name: self._gather(MESSAGES.name).unique("text", keep="first").sort("text")}

    def run_all_that_can(self) -> None:
        """Run every stage that no error stands in the way of. The checks come last: their process starts slowly."""
        for run in (self.register, self.trends, self.assessments, self.tank_risks, self.table_checks):
            with suppress(Refused):
                run()

    def unread_sources(self) -> list[str]:
        """Name the sources that have an error."""
        return [name for name in self.inputs.source_names() if self.source(name).refused]

    def without(self, sources: Iterable[str]) -> "Build":
        """Make the build that there would be without these sources."""
        left_out = {part for name in sources for file in self._folders[name] for part in side_files.parts(file)}
        files = tuple(file for file in self.inputs.files if file not in left_out)
        return Build(replace(self.inputs, files=files), self.settings, self.cache)

    def source_tables(self) -> dict[str, pl.DataFrame]:
        """Compute the tables that need no crossings."""
        stages = [*self._source_stages(), *self._raise_if_refused([self.frequencies()])]
        return {name: self._gather(name) for name in TABLES if any(name in stage.rows for stage in stages)}

    def suite_findings(self) -> list[Finding]:
        """Read the own suites, and run each whose table is whole. Call `run_all_that_can` first."""
        findings: list[Finding] = []
        for file in self.inputs.suites():
            try:
                findings += self._run_suite(file) if file.suffix == ".json" or not _is_note(file) else []
            except Refused as refused:
                findings += refused.findings
        return findings

    def findings(self) -> list[Finding]:
        """List the findings of the stages that have run, each once."""
        of_stages = (finding for name in sorted(self.stages) for finding in self.stages[name].findings)
        return list(dict.fromkeys([*map(_stray_file_finding, self._folders.get("", [])), *of_stages]))

    @cached_property
    def sources(self) -> list[Source]:
        return [open_source(name, self._folders[name])[0] for name in self.inputs.source_names()]

    @cached_property
    def _wait_for_table_checks(self) -> Callable[[], list[Finding]]:
        return gate.start_table_checks(self._gather, self.settings.gate)

    def _run_suite(self, file: InputFile) -> tuple[Finding, ...]:
        suite = suite_files.read_suite(file)
        name = suite.table.name
        parts = {title: stage for title, stage in sorted(self.stages.items()) if name in stage.rows}
        # An error in a stage that makes tables refuses the refresh, and may have left this table without some rows.
        refused = {title for title, stage in self.stages.items() if stage.refused and not title.startswith(_CHECKS)}
        if refused and (not parts or refused & parts.keys() or self.unread_sources()):
            return ()
        key = [file.sha256, [stage.checksums[name] for stage in parts.values()]]
        return self._stage(
            f"suite/{file.name}", key, lambda: Result(findings=own_suites.run_suite(suite, self._gather(name)))
        ).findings

    def _source_stages(self) -> list[Stage]:
        return [self.source(name) for name in self.inputs.source_names()]

    def _from_frequencies(self, name: str, key: object, compute: Callable[[Stage], Result]) -> Stage:
        """Run a stage that uses the frequency table. It is cached on that table's content."""
        (cells,) = self._raise_if_refused([self.frequencies()])
        return self._stage(name, [cells.checksums, key, self.settings.method.model_dump()], lambda: compute(cells))

    def _stage(self, name: str, key: object, compute: Callable[[], Result]) -> Stage:
        if name not in self.stages:
            self.stages[name] = self.cache.stage([name, key], lambda: validated(compute(), name))
        return self.stages[name]

    def _raise_if_refused(self, stages: list[Stage]) -> list[Stage]:
        if any(stage.refused for stage in stages):
            raise Refused(*self.findings())
        return stages

    def _gather(self, name: str) -> pl.DataFrame:
        """Put one table together from the stages that have a part of it."""
        table = CELLS if name == CELLS.name else TABLES[name]
        parts = [stage.table(name) for _, stage in sorted(self.stages.items()) if name in stage.rows]
        return pl.concat([frames.empty(table), *parts])


def _names_and_checksums(files: Iterable[InputFile]) -> list[tuple[str, str]]:
    return [(file.name, file.sha256) for file in files]


def _is_note(file: InputFile) -> bool:
    return file.suffix in (".md", ".pdf", ".docx", ".rst") or file.basename.lower().startswith("readme")


def _stray_file_finding(file: InputFile) -> Finding:
    """Report a file outside the sources' folders: it may be a delivery that everyone thinks has been counted."""
    return Finding(
        "note" if _is_note(file) else "hold",
        "file_outside_source",
        Message("build.file_outside_source"),
        file=file.name,
        key=f"file_outside_source:{file.name}",
    )
