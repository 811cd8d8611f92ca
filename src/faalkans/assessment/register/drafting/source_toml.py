"""Extend raw_data/crossings/source.toml for files that were added. All that it says already stays."""

import re
import tomllib
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from faalkans.assessment.register.config import RegisterConfig, sort_files
from faalkans.assessment.register.drafting.layer_questions import LayerSurvey
from faalkans.assessment.register.drafting.roles import LAYER_ROLES
from faalkans.assessment.register.drafting.survey import Survey
from faalkans.core import Finding, InputFile
from faalkans.maps.coordinates import System
from faalkans.messages import Message, joined
from faalkans.reading.cell_text import quoted, toml_key
from faalkans.reading.formats import detection
from faalkans.reading.layout import headers
from faalkans.sources.drafting import answers
from faalkans.sources.drafting.questions import Question, Setting
from faalkans.sources.drafting.source_toml import Draft, decision, line


def extend(
    text: str, files: Sequence[InputFile], added: Collection[str], crs: str, medium: str | None, holds: str | None
) -> tuple[Draft, list[Finding]]:
    """Draft the settings of the files whose names are in `added`. `holds` is the role of those that do not show it."""
    drafting = _Drafting(text, files, Survey(sort_files(files, _config(text)), System.named(crs)), medium)
    new = [file for file in files if file.inner_name in added]
    layers = [(file, role) for file in new for role in drafting.claim(file, holds or (medium and "pipes"), holds)]
    for file, role in layers:
        drafting.describe(file, role)
    register = drafting.survey.register
    roles = {file.inner_name: drafting.read_as(file) for file in new}
    findings = [*drafting.survey.findings, *drafting.findings, *register.findings]
    if medium and not drafting.medium_is_used:
        findings.append(Finding("warning", "medium", Message("adding.medium_unused", medium=medium)))
    listed = [joined([each.section and f"[{each.section}]", each.message]) for each in drafting.questions]
    return Draft(drafting.text, roles, listed), list(dict.fromkeys(findings))


def _config(text: str) -> RegisterConfig:
    return RegisterConfig.model_validate(tomllib.loads(text))


@dataclass
class _Drafting:
    text: str
    files: Sequence[InputFile]
    survey: Survey
    medium: str | None
    medium_is_used: bool = False
    questions: list[Question] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def read_as(self, file: InputFile) -> str | None:
        if file in self.survey.register.deliveries:
            return "pipes (KLIC)"
        is_document = file not in self.survey.register.unread
        return ", ".join(self.survey.sections_of(file)) or ("no data" if is_document else None)

    def claim(self, file: InputFile, if_unclear: str | None, holds: str | None) -> list[str]:
        """Have the right sections read a file. Give those that read it as a layer."""
        survey = self.survey
        if detection.is_delivery(file):
            self._ensure_section("pipes")
            return []
        claimed = survey.sections_of(file)
        if not (file in survey.register.unread or set(claimed) & LAYER_ROLES.keys()):
            return []
        roles, is_clear = survey.possible_roles(file)
        contents = survey.contents(file) if detection.is_map(file) else None
        if is_clear and contents and contents.of_role(None) and holds in LAYER_ROLES.keys() - set(roles):
            roles = [*roles, str(holds)]
        elif not is_clear and claimed:
            roles = claimed
        elif not is_clear and if_unclear in roles:
            roles = [str(if_unclear)]
        elif not is_clear:
            self._leave_unclaimed(file, roles)
            return []
        if wrong := [section for section in claimed if section not in roles]:
            message = Message("adding.other_section", section=wrong[0], roles=roles)
            self.findings.append(Finding("warning", "other_section", message, file=file.name))
            roles = claimed
        for role in roles:
            self._ensure_section(role)
            if role not in survey.sections_of(file):
                self._write(answers.with_more(self.text, survey.claim(file, role)))
        return [role for role in roles if role in LAYER_ROLES]

    def _leave_unclaimed(self, file: InputFile, roles: list[str]) -> None:
        if roles:
            question = self.survey.role_question(file, roles)
            self.findings.append(Finding("warning", "unused_file", question.message, file=file.name))
        elif all(each.file != file.name for each in self.survey.findings):
            is_map = detection.is_map(file)
            message = Message("maps.layer.no_lines", count=1) if is_map else Message("register.unused_file")
            self.findings.append(Finding("warning", "unused_file", message, file=file.name))

    def describe(self, file: InputFile, role: str) -> None:
        """Write what a layer shows and what it leaves open, in a table of its own."""
        layer = self.survey.layer(file, role)
        if self.medium and role == "pipes":
            self._give_medium(layer)
        self.survey.ask_about_inherited(layer)
        layer.examine(self.survey.register.config.codes, self.survey.system)
        self.questions += layer.questions
        self.findings += [*layer.faults, *self._remarks(layer)]
        own = getattr(self.survey.register.config, role).per_file.get(layer.table[-1])
        questions = [each for each in layer.questions if own is None or each.name not in own.undecided]
        if layer.settings or questions:
            self._write(_with_table(self.text, layer, questions))

    def _give_medium(self, layer: LayerSurvey) -> None:
        """Use --medium, unless the layer has a field for it or its own table gives another."""
        without_defaults = layer.recipe.model_copy(update={"defaults": {}})
        fields = headers.candidates(layer.fields, LAYER_ROLES["pipes"], without_defaults)
        own = self.survey.register.config.pipes.per_file.get(layer.table[-1])
        given = own.defaults.get("medium") if own else None
        if "medium" in fields or given not in (None, self.medium):
            return
        self.medium_is_used = True
        if given is None:
            layer.decide(layer.choice(("defaults", "medium"), self.medium))

    def _remarks(self, layer: LayerSurvey) -> list[Finding]:
        """Point out what a new layer takes from other settings, and an older edition that is still read."""
        file, config = layer.file, getattr(self.survey.register.config, layer.role)
        own = config.per_file.get(file.inner_name)
        found = headers.candidates(layer.fields, LAYER_ROLES[layer.role], layer.recipe)
        used = {own[0].removeprefix(headers.DEFAULT) for own in found.values() if own[0].startswith(headers.DEFAULT)}
        used -= {*(own.defaults if own else ()), *(each.name for each in layer.questions)}
        used -= {each.key[-1] for each in layer.settings}
        taken = [line(Setting((key,), value)) for key, value in config.for_file(file).defaults.items() if key in used]
        findings = []
        if taken:
            findings.append(Finding("warning", "inherited", Message("adding.inherited", values=taken), file=file.name))
        for other in getattr(self.survey.register, layer.role):
            if other != file and _edition(other) == _edition(file):
                message = Message("adding.other_edition", other=other.inner_name)
                findings.append(Finding("warning", "other_edition", message, file=file.name))
        return findings

    def _ensure_section(self, section: str) -> None:
        if section not in tomllib.loads(self.text):
            self._write(_appended(self.text, [f"[{section}]"]))

    def _write(self, text: str) -> None:
        self.text, self.survey.register = text, sort_files(self.files, _config(text))


def _edition(file: InputFile) -> str:
    """Reduce a name to what the editions of a layer share: no year, number of a copy or format."""
    stem = file.basename.lower().removesuffix(file.suffix)
    return re.sub(r"(?<!\d)20[1-9]\d(-?\d\d){0,2}(?!\d)|\(\d+\)|[\W_]", "", stem)


def _appended(text: str, lines: Sequence[str]) -> str:
    return "\n".join([*([text.rstrip("\n"), ""] if text.strip() else []), *lines, ""])


def _with_table(text: str, layer: LayerSurvey, questions: Sequence[Question]) -> str:
    """Put the settings and questions under the header of the layer's own table, which is added if need be."""
    depth, header = len(layer.table), f"[{'.'.join(map(toml_key, layer.table))}]"
    for setting in layer.settings:
        # A question that an earlier draft asked may be settled now.
        text = answers.without(text, (*layer.table, "undecided", setting.key[-1]))
    lines = [line(setting, depth) for setting in layer.settings]
    for question in questions:
        lines += [*decision(question, depth), f"undecided.{question.name} = {quoted(question.message)}"]
    lines = [header, *(lines if lines[0] else lines[1:])]
    before, found, after = text.partition(f"\n{header}\n")
    result = "\n".join([before, *lines, after]) if found else _appended(text, lines)
    with suppress(tomllib.TOMLDecodeError):
        tomllib.loads(result)
        return result
    # A table that was written inline takes neither further lines nor comments.
    for setting in (*layer.settings, *(Setting(each.marker or (), str(each.message)) for each in questions)):
        text = answers.with_setting(text, setting)
    return text
