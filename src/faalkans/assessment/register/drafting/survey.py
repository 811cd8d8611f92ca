"""Work out what raw_data/crossings/source.toml lacks for the files in that folder."""

import glob
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from faalkans import reading
from faalkans.assessment.register.config import MapRecipe, RegisterFiles
from faalkans.assessment.register.drafting.layer_questions import LayerSurvey
from faalkans.assessment.register.drafting.roles import LAYER_ROLES, Contents, contents_of, table_roles
from faalkans.core import Finding, InputFile, Refused
from faalkans.maps.coordinates import System
from faalkans.messages import Message, verbatim
from faalkans.reading.formats import archives, detection
from faalkans.reading.layout import headers
from faalkans.sources.drafting.questions import Key, Question, Setting

SECTIONS = ("crossings", "paths", "tanks", "dikes", "pipes", "details")
_YEAR = re.compile(r"(?:(?<=[^\W\d]{3})|(?<=[ _-])|^)20[1-9]\d(?!\d)")
"""A year in a file's name. The number of a route, as in P2034, is none."""


@dataclass
class Survey:
    """Looks at the files of the register's folder. Each map file is opened once to see what it holds."""

    register: RegisterFiles
    system: System
    findings: list[Finding] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.contents = cache(self._contents)

    def _contents(self, file: InputFile) -> Contents:
        try:
            return contents_of(file)
        except Refused as refused:
            self.findings += refused.findings
            return Contents(())

    def sections_of(self, file: InputFile) -> list[str]:
        return [section for section in SECTIONS if file in getattr(self.register, section)]

    def possible_roles(self, file: InputFile) -> tuple[list[str], bool]:
        """List the sections that may be meant for a file, and tell whether they all clearly are."""
        if detection.is_map(file) and (contents := self.contents(file)).parts:
            clear = [role for role in LAYER_ROLES if contents.of_role(role)]
            return clear or list(LAYER_ROLES), bool(clear)
        # An archive is often a copy of last year's register.
        roles = [] if archives.names_in(file) else table_roles(file, self.register.config)
        return roles, len(roles) == 1

    def claim(self, file: InputFile, section: str) -> Setting:
        """Give the patterns to add to `files`. A new list starts with the pattern that held without it."""
        usual = [] if getattr(self.register.config, section).files else [f"{section}*"]
        name = self.pattern(file) if section in LAYER_ROLES else glob.escape(file.inner_name)
        return Setting((section, "files"), [*usual, name])

    def pattern(self, file: InputFile) -> str:
        """Make a pattern that next year's layer matches too, unless another file does so already."""
        exact = glob.escape(file.inner_name)
        yearly = _YEAR.sub("20??", exact)
        everything = {each for section in (*SECTIONS, "unread") for each in getattr(self.register, section)}
        return yearly if reading.matching(everything, yearly) == [file] else exact

    def layer(self, file: InputFile, role: str) -> LayerSurvey:
        """Start the survey of a layer, for the table that has its settings or will have them."""
        recipe: MapRecipe = getattr(self.register.config, role)
        exact = glob.escape(file.inner_name)
        own = (each for each in (file.inner_name, exact, _YEAR.sub("20??", exact)) if each in recipe.per_file)
        table = (role, "per_file", next(own, self.pattern(file)))
        settled = recipe.for_file(file).model_copy(update={"undecided": {}})
        survey = LayerSurvey(file, role, self.contents(file), settled, table)
        survey.choose_parts()
        return survey

    def ask_about_inherited(self, survey: LayerSurvey, names: Collection[str] | None = None) -> None:
        """Ask whether a value that source.toml gives to many files holds for this one too."""
        recipe: MapRecipe = getattr(self.register.config, survey.role)
        table = recipe.per_file.get(survey.table[-1])
        own = {*(table.defaults if table else ()), *(setting.key[-1] for setting in survey.settings)}
        for name, found in headers.candidates(survey.fields, LAYER_ROLES[survey.role], survey.recipe).items():
            is_inherited = found[0].startswith(headers.DEFAULT) and name not in own
            if is_inherited and LAYER_ROLES[survey.role][name].required and (names is None or name in names):
                survey.ask_for_value(name, survey.recipe.defaults[name])

    def role_question(self, file: InputFile, roles: Sequence[str]) -> Question:
        seen = Message("adding.seen.layer") if detection.is_map(file) else Message("adding.seen.table")
        message = Message("adding.which_role", file=file.inner_name, seen=seen, sections=roles)
        choices = tuple(self.claim(file, role) for role in roles)
        return Question("role", message, ("files",), "role", choices)

    def open_questions(self) -> list[Question]:
        """List all that is still open. An answer may raise a further question."""
        marked, questions = {each.marker: each for each in self._marked()}, []
        for file in self.register.unread:
            if not detection.is_delivery(file) and (roles := self.possible_roles(file)[0]):
                questions.append(self.role_question(file, roles))
        for role in LAYER_ROLES:
            for file in getattr(self.register, role):
                survey = self.layer(file, role)
                self.ask_about_inherited(survey, [each.name for each in marked.values() if each.table == survey.table])
                survey.examine(self.register.config.codes, self.system)
                questions += [*(_to_confirm(each, survey) for each in survey.settings), *survey.questions]
        idle = list(self._idle_tables())
        asked, gone = {each.marker for each in questions}, {each.key for each in idle}
        return [
            *questions,
            *idle,
            *(each for key, each in marked.items() if key not in asked and each.table not in gone),
        ]

    def _marked(self) -> Iterator[Question]:
        for section in SECTIONS:
            recipe = getattr(self.register.config, section)
            tables: dict[Key, object] = {(section, "per_file", name): own for name, own in recipe.per_file.items()}
            tables[section,] = recipe
            for table, settings in tables.items():
                for name, text in getattr(settings, "undecided", {}).items():
                    yield Question(name, verbatim(text), (), "by_hand", section=section, table=table)

    def _idle_tables(self) -> Iterator[Question]:
        """Offer to delete the settings of a layer that is gone, since the reader refuses them."""
        for role in LAYER_ROLES:
            for pattern in getattr(self.register.config, role).per_file:
                if not reading.matching(getattr(self.register, role), pattern):
                    message, key = Message("adding.idle", pattern=pattern, section=role), (role, "per_file", pattern)
                    yield Question("idle", message, key, "by_hand", section=role, obsolete=True)


def _to_confirm(setting: Setting, survey: LayerSurvey) -> Question:
    """Turn what `add` would have decided into a question, for a file that came in another way."""
    message = Message("adding.confirm", file=survey.file.inner_name, key=setting.key[-1])
    question = Question(setting.key[-1], message, setting.key, choices=(setting,), suggestion=setting.value)
    return replace(question, section=survey.role, table=survey.table, required=True)
