"""Find what a layer of dikes or pipes leaves open, by trying to read it as a refresh would.

A draft names fields, and quotes no value but an unreadable norm or type of dike: any other may be personal.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from faalkans.assessment.register.config import MapRecipe
from faalkans.assessment.register.drafting.roles import LAYER_ROLES, Contents, Part
from faalkans.assessment.register.layer_reading import ReadLayer, read_layers
from faalkans.core import Finding, InputFile, Refused
from faalkans.maps.coordinates import RD_NEW, System
from faalkans.messages import EMPTY, Message
from faalkans.reading import units
from faalkans.reading.layout import headers
from faalkans.reading.recipe import Codes
from faalkans.sources.drafting.evidence import hints_at, is_personal
from faalkans.sources.drafting.questions import Key, Question, Setting
from faalkans.tables.columns import Column
from faalkans.tables.media import MEDIA

_VALUES: dict[str, Sequence[str]] = {
    "dike_type": ("primary", "regional"),
    "norm": [f"1/{years}" for years in (10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000)],
    "medium": (*MEDIA, "petrochemical", "dangerous_contents"),
}
_FIELD_OF = {
    "trajectory": "traject|naam|name|code|nummer|id$",
    "norm": "norm|freq|kans",
    "dike_type": "type|soort|categ",
    "medium": "medium|product|thema|theme|soort|type|inhoud|stof",
}
_DECIDING = ("material", "diameter_mm", "pressure_bar")
"""The optional columns whose field is asked for if its name only hints at them."""
_USUAL_UNITS = {"mm": ("mm", "cm", "m", "inch")}
_OFFSETS_M = (0, 1.5, 2.5, 5)
_MOST_ROUNDS = 8
_MOST_DROPPED = 10


@dataclass
class LayerSurvey:
    """What is decided and what is asked about one file in one role. Each answer holds for that file only."""

    file: InputFile
    role: str
    contents: Contents
    recipe: MapRecipe
    """As source.toml has it for this file, and then with the decisions and a stand-in for each answer."""
    table: Key
    """The table of source.toml with this file's own settings."""
    settings: list[Setting] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    faults: list[Finding] = field(default_factory=list)
    """What the reader refuses, and no answer can mend."""

    @property
    def parts(self) -> list[Part]:
        given = getattr(self.recipe, self.contents.key) if self.contents.key else None
        names = [name.lower() for name in ([given] if isinstance(given, str) else given or [])]
        return [part for part in self.contents.parts if part.name.lower() in names] or list(self.contents.parts)

    @property
    def fields(self) -> list[str]:
        return list(dict.fromkeys(name for part in self.parts for name in part.fields))

    def choice(self, key: Key, value: Any, note: Message = EMPTY) -> Setting:
        return Setting((*self.table, *key), value, note)

    def decide(self, setting: Setting) -> None:
        self.settings.append(setting)
        self._try(setting)

    def ask(
        self, name: str, message: Message, choices: Sequence[Setting], stand_in: Setting | None = None, **more: Any
    ) -> None:
        """Add a question, and go on as if `stand_in`, or else the first choice, were its answer."""
        if all(each.name != name for each in self.questions):
            question = Question(name, message, choices[-1].key, choices=tuple(choices), section=self.role, **more)
            self.questions.append(replace(question, table=self.table))
            self._try(stand_in or choices[0])

    def _try(self, setting: Setting) -> None:
        name, *inner = setting.key[len(self.table) :]
        value = getattr(self.recipe, name) | {inner[0]: setting.value} if inner else setting.value
        self.recipe = self.recipe.model_copy(update={name: value})

    def examine(self, codes: Codes, system: System) -> None:
        """Read the file again after each refusal that a question can settle."""
        if self.role == "pipes":
            self._ask_about_hinted_fields()
        for _ in range(_MOST_ROUNDS):
            try:
                layers = read_layers(self.file, LAYER_ROLES[self.role], self.recipe, codes, system)
            except Refused as refused:
                before, self.faults = self.recipe, list(refused.findings)
                for finding in refused.findings:
                    self._ask_about_refusal(finding)
                if self.recipe == before:
                    return
            else:
                self.faults = []
                for layer in layers:
                    self._ask_about_values(layer)
                return

    def choose_parts(self) -> None:
        """Take the layers that clearly have this role, and ask if any other may have it too."""
        key = self.contents.key
        if key is None or getattr(self.recipe, key) or not self.contents.parts:
            return
        own, unclear = self.contents.of_role(self.role), self.contents.of_role(None)
        if len(self.contents.parts) == 1:
            own, unclear = [self.contents.parts[0].name], []
        if own and not unclear:
            self.decide(self.choice((key,), own, Message("adding.by_fields")))
            return
        singles = [[name] for name in (*own, *unclear) or (part.name for part in self.contents.parts)]
        options = dict.fromkeys(map(tuple, [own, *singles, [*own, *unclear]]))
        choices = [self.choice((key,), list(names)) for names in options if names]
        message = Message("adding.which_layers", file=self.file.inner_name, section=self.role)
        self.ask(key, message, choices, suggestion=own or None, required=True)

    def ask_for_value(self, name: str, inherited: object = None) -> None:
        """Ask for a required column that the layer lacks: one value for all its lines, or a field."""
        column = LAYER_ROLES[self.role][name]
        hinted = [each for each in self._free_fields() if re.search(_FIELD_OF[name], each.lower())]
        values = _VALUES.get(name) or [self.file.basename.removesuffix(self.file.suffix)]
        choices = [self.choice(("columns", name), each, Message("adding.this_field")) for each in hinted]
        given = dict.fromkeys([*([] if inherited is None else [inherited]), *values])
        choices += [self.choice(("defaults", name), each) for each in given]
        layers = [part.name for part in self.parts] if len(self.parts) > 1 else []
        advice = Message(f"adding.value.{name}")
        message = Message("adding.which_value", file=self.file.inner_name, key=column.key, advice=advice, layers=layers)
        self.ask(name, message, choices, choices[len(hinted)], suggestion=inherited, required=inherited is None)

    def _free_fields(self) -> list[str]:
        found = headers.candidates(self.fields, LAYER_ROLES[self.role], self.recipe)
        taken = {header for name, own in found.items() if name != "id" for header in own}
        return [each for each in self.fields if each not in taken and not is_personal(each)]

    def _ask_about_hinted_fields(self) -> None:
        table = LAYER_ROLES[self.role]
        found = headers.candidates(self.fields, table, self.recipe)
        for column in (table[name] for name in _DECIDING if name not in found):
            # The reader gives a name that a shapefile cut off its end back.
            free = [each for each in self._free_fields() if each.lower() != column.name[:10]]
            hinted = [each for each in free if hints_at("headers", column.key, each)]
            if hinted and headers.named(self.recipe, column) is None:
                self._ask_for_field(column, hinted, required=False)

    def _ask_for_field(self, column: Column, fields: Sequence[str], *, required: bool) -> None:
        choices = [self.choice(("columns", column.key), each) for each in fields]
        if not column.required or column.key in self.recipe.defaults:
            choices.append(self.choice(("columns", column.key), [], Message("drafting.no_column")))
        message = Message("adding.which_field", file=self.file.inner_name, key=column.key, meaning=column.meaning)
        self.ask(f"{column.key}_field", message, choices, required=required)

    def _ask_about_refusal(self, finding: Finding) -> None:
        table, message = LAYER_ROLES[self.role], finding.message
        if message.code == "reading.part.in":
            message = message.parameters["message"]
        name = str(message.parameters.get("column"))
        if message.code in ("maps.crs.absent", "maps.crs.no_degrees") and self.recipe.crs is None:
            notes = {RD_NEW: Message("adding.rd_new"), "EPSG:4326": Message("adding.wgs_84")}
            codes = notes if message.code == "maps.crs.absent" else [RD_NEW]
            choices = [self.choice(("crs",), code, notes[code]) for code in codes]
            self.ask("crs", Message("adding.which_crs", file=self.file.inner_name), choices, required=True)
        elif message.code == "maps.layer.absent_column":
            if name == "dike_type" and all(part.is_national for part in self.parts):
                self.decide(self.choice(("defaults", name), "primary", Message("adding.national")))
            else:
                self.ask_for_value(name)
        elif message.code == "reading.header.near":
            self._ask_for_field(table[name], [str(finding.column)], required=True)
        elif message.code == "reading.header.several":
            self._ask_for_field(table[name], headers.candidates(self.fields, table, self.recipe)[name], required=True)
        elif message.code == "reading.unit.small_diameters":
            self._ask_for_unit(table["diameter_mm"], str(finding.column), required=True)

    def _ask_for_unit(self, column: Column, header: str, *, required: bool) -> None:
        usual = _USUAL_UNITS.get(str(column.unit), units.factors(column))
        choices = [self.choice(("units", column.key), unit) for unit in usual]
        message = Message("adding.which_unit", file=self.file.inner_name, header=header)
        suggestion = None if required else column.unit
        self.ask(f"{column.key}_unit", message, choices, suggestion=suggestion, header=header, required=required)

    def _ask_about_values(self, layer: ReadLayer) -> None:
        standard = layer.standard
        for name, header in standard.headers.items():
            column = LAYER_ROLES[self.role][name]
            is_assumed = any(each.code == "unit_assumed" and each.column == header for each in standard.findings)
            if is_assumed and column.unit in ("mm", "bar"):
                self._ask_for_unit(column, header, required=False)
        if any(each.code == "crest_edge" for each in standard.findings):
            choices = [self.choice(("defaults", "offset_m"), metres) for metres in _OFFSETS_M]
            self.ask("offset_m", Message("adding.which_offset", file=self.file.inner_name), choices)
        for name, header, values in _unreadable_dikes(layer) if self.role == "dikes" else ():
            earlier = self.recipe.drop.get(header)
            choice = self.choice(("drop", header), [*(earlier if isinstance(earlier, list) else []), *values])
            about = {"file": self.file.inner_name, "header": header, "values": list(map(repr, values))}
            message = Message("adding.leave_out", key=name, **about)
            self.ask(f"{name}_unreadable", message, [choice], header=header, required=True)


def _unreadable_dikes(layer: ReadLayer) -> Iterator[tuple[str, str, list[str]]]:
    """Give the column, its field and the few values that are no norm or no type of dike."""
    for name in ("dike_type", "norm"):
        header = layer.standard.headers[name]
        values = layer.standard.problems.filter(column=name)["value"].drop_nulls().unique().sort().to_list()
        has_others = layer.standard.frame[name].is_not_null().any()
        if has_others and 0 < len(values) <= _MOST_DROPPED:
            yield name, header, values
