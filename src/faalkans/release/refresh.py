"""One refresh: the stages of a build, the gate, and the release."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property

from faalkans import __version__, settings
from faalkans.checks import gate
from faalkans.checks.grouping import sum_up_holds
from faalkans.core import Finding, Refused, Workspace, digests, of_severity
from faalkans.core.cache import Cache
from faalkans.core.inputs import Inputs
from faalkans.release import provenance
from faalkans.release.build import Build
from faalkans.release.outcome import Outcome, is_up_to_date, stopped_by, unchanged
from faalkans.warehouse import input_store, publish
from faalkans.warehouse.manifest import FORMAT_VERSION, Manifest
from faalkans.warehouse.stored import InMemory, latest_release


class Refresh:
    """Take the warehouse's lock before calling `publish`. Everything else is a dry run."""

    def __init__(
        self,
        workspace: Workspace,
        inputs: Inputs,
        cache: Cache,
        accept: str | None = None,
        on_step: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.workspace = workspace
        self.build = Build(inputs, settings.load(inputs.settings_file), cache)
        self.latest = latest_release(workspace)
        self.outcome: Outcome | None = None
        """None until the run has published, or something has stopped it."""
        self._accept = accept
        self._on_step = on_step
        self._accepted = dict(self.latest.manifest.accepted) if self.latest else {}
        self._examined: list[Finding] | None = None

    @contextmanager
    def step(self, title: str) -> Iterator[None]:
        """Announce a step, and remember why it stopped the run if it does."""
        self._on_step(title)
        try:
            yield
        except BaseException as error:  # Polars' panics are no Exception
            self.outcome = self.outcome or stopped_by(self.workspace, error, title)
            raise

    @cached_property
    def draft(self) -> InMemory:
        """Compute the tables that would be published."""
        number = self.latest.number + 1 if self.latest else 1
        return InMemory(number, self.build.tables(), self.build.settings.of_results())

    @cached_property
    def release_findings(self) -> list[Finding]:
        """Check the new tables against the last release."""
        if self.latest is None or is_up_to_date(self.latest, self.build.inputs):
            return []
        return gate.against_release(self.latest, self.draft, self.build.settings.gate)

    def examine(self) -> list[Finding]:
        """Run every stage and check that can run, and return all findings, accepted holds included."""
        self.build.run_all_that_can()
        try:
            self.draft  # noqa: B018
            of_gate = self.release_findings
        except Refused as refused:
            of_gate = [*refused.findings, *self._check_readable_sources()]
        findings = [*self.build.findings(), *of_gate, *self.build.suite_findings()]
        self._examined = [_with_hold_key(finding) for finding in dict.fromkeys(findings)]
        return self._examined

    def not_accepted(self, findings: list[Finding]) -> list[Finding]:
        """Leave out the holds that a steward has accepted."""
        return [each for each in findings if each.severity != "hold" or _with_hold_key(each).key not in self._accepted]

    def still_open(self, findings: list[Finding]) -> list[Finding]:
        """Give the findings as a person reads them: without accepted holds, and with many of one kind as one."""
        return sum_up_holds(self.not_accepted(findings))

    def publish(self) -> Outcome:
        """Publish, if every check allows it. The checks run here, whichever assets a Dagster run has selected."""
        self.outcome = self._publish()
        return self.outcome

    def finish(self) -> Outcome | None:
        """Clear up, and say how the run ended; None if it ran some stages only, and found no error."""
        if self.outcome is None or self.outcome.status in ("refused", "failed"):
            stoppers = self.outcome.findings if self.outcome else []
            if self._examined is not None and self.outcome and self.outcome.status == "refused":
                # The outcome may have summed up holds, which must not be counted beside their members.
                stoppers = [*self._examined, *of_severity(stoppers, "error")]
            findings = self.still_open(list(dict.fromkeys([*self.build.findings(), *stoppers])))
            if of_severity(findings, "error"):
                self.outcome = Outcome(self.outcome.status if self.outcome else "refused", self.latest, findings)
        with suppress(OSError, Refused):
            input_store.prune(self.workspace)
            if self.outcome and self.outcome.status == "published":
                self.build.cache.prune(self.build.stages.values())
        return self.outcome

    def _check_readable_sources(self) -> list[Finding]:
        """Find what can be known despite an error: all that concerns only sources without one."""
        unread = self.build.unread_sources()
        build = self.build.without(unread) if unread else self.build
        findings: list[Finding] = []
        if unread and not self._has_new_delivery(build):
            return findings
        with suppress(Refused):
            findings += build.table_checks().findings
            if self.latest:
                new = InMemory(self.latest.number + 1, build.source_tables())
                findings += gate.sources_against_release(self.latest, new, build.settings.gate, unread)
        return findings

    def _has_new_delivery(self, build: Build) -> bool:
        """Tell whether these sources are worth the wait for Great Expectations, while a steward mends another.

        They are not if the last release had the same files. Before any release, published tables can wait too.
        """
        if self.latest is None:
            return any(source.kind == "rows" for source in build.sources)
        published = {(file["name"], file["sha256"]) for file in self.latest.manifest.files}
        folders = build.inputs.folders()
        files = (file for name in build.inputs.source_names() for file in folders[name])
        return any((file.name, file.sha256) not in published for file in files)

    def _publish(self) -> Outcome:
        if is_up_to_date(self.latest, self.build.inputs):
            return unchanged(self.workspace, self.latest)
        findings = self.examine()
        if of_severity(findings, "error"):
            return Outcome("refused", self.latest, self.still_open(findings))
        holds = of_severity(self.not_accepted(findings), "hold")
        if holds and self._accept is None:
            return Outcome("held", self.latest, self.still_open(findings))
        self._accepted |= {str(hold.key): str(self._accept) for hold in holds}
        about = provenance.tables(self.build.inputs, self.build.settings, findings, self._accepted)
        manifest = self._manifest(findings, self._accept if holds else None)
        published = publish.publish(self.workspace, manifest, self.draft.tables | about)
        remarks = [*self.still_open(findings), *filter(None, [published.pending])]
        return Outcome("published", published.release, remarks, self.latest)

    def _manifest(self, findings: list[Finding], reason: str | None) -> Manifest:
        inputs = self.build.inputs
        return Manifest(
            format_version=FORMAT_VERSION,
            release=self.draft.number,
            published_at=publish.now(),
            product_version=__version__,
            code_digest=digests.of_code(),
            input_digest=inputs.digest(),
            seen_digest=inputs.digest(),
            rollback_of=None,
            accepted_reason=reason,
            accepted=self._accepted,
            settings=self.draft.settings,
            files=[{"name": file.name, "sha256": file.sha256, "size": file.size} for file in inputs.files],
            findings=[finding.to_json() for finding in findings],
            tables={},
        )


def _with_hold_key(finding: Finding) -> Finding:
    """Give a hold a key if it has none, so that accepting one hold never accepts another."""
    return replace(finding, key=str(finding)) if finding.severity == "hold" and finding.key is None else finding
