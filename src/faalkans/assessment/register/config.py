"""The files of raw_data/crossings, and its optional source.toml."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from pydantic import Field

from faalkans import reading
from faalkans.core import SOURCE_FILE, Finding, InputFile, is_ignored, side_files, toml_files
from faalkans.core.toml_files import Section
from faalkans.messages import Message
from faalkans.reading.formats import detection
from faalkans.reading.layout import own_sheets
from faalkans.reading.recipe import Codes, FileSettings, Recipe
from faalkans.tables.crossings import PATHS_FILE, REGISTER_FILE
from faalkans.tables.tanks import TANK_INPUT

ROLES = {"crossings": REGISTER_FILE, "paths": PATHS_FILE, "tanks": TANK_INPUT}
_MAP_SECTIONS = {"dikes", "pipes", "details"}
_DOCUMENTS = (".md", ".pdf")


class MapFileSettings(FileSettings):
    crs: str | None = None
    """The coordinate system of a layer that states none, or a wrong one: a code such as EPSG:28992."""
    undecided: dict[str, str] = Field(default_factory=dict)
    """Questions that `faalkans add` could not answer. The files are refused until each line is deleted."""


class MapRecipe(Recipe, MapFileSettings):
    per_file: dict[str, MapFileSettings] = Field(default_factory=dict)  # type: ignore[assignment]
    """For a pattern of file names, the settings that add to the others or replace them."""


class RegisterConfig(Section):
    title: str | None = None
    """What the register is."""
    credit: str | None = None
    """Who published the data, and where."""
    credit_by_id: dict[str, str] = Field(default_factory=dict)
    """Credit that is given only while the register has one of these crossings or tanks: ids, with commas between."""
    examples: list[str] = Field(default_factory=list)
    """The ids of example crossings and tanks. Reports and exports say so while the register has one of them."""
    synthetic: bool = False
    """Whether the register is made up."""
    codes: Codes = Field(default_factory=dict)
    crossings: Recipe = Recipe()
    paths: Recipe = Recipe()
    tanks: Recipe = Recipe()
    dikes: MapRecipe = MapRecipe()
    pipes: MapRecipe = MapRecipe()
    details: Recipe = Recipe()

    def credits_for(self, ids: Collection[str]) -> list[str]:
        """List the title and every credit that is due to a register with these ids."""
        due = (text for key, text in self.credit_by_id.items() if any(each.strip() in ids for each in key.split(",")))
        return [text for text in (self.title, self.credit, *due) if text]


@dataclass(frozen=True)
class RegisterFiles:
    config: RegisterConfig
    crossings: tuple[InputFile, ...]
    paths: tuple[InputFile, ...]
    tanks: tuple[InputFile, ...]
    unread: tuple[InputFile, ...]
    findings: tuple[Finding, ...]
    has_maps: bool = False
    dikes: tuple[InputFile, ...] = ()
    pipes: tuple[InputFile, ...] = ()
    deliveries: tuple[InputFile, ...] = ()
    details: tuple[InputFile, ...] = ()

    def maps_key(self) -> list[object]:
        """List all that the rows found in the maps depend on, for the cache."""
        files = [[(file.name, file.sha256) for file in each] for each in (self.dikes, self.pipes, self.deliveries)]
        return [self.has_maps, files, self.config.model_dump(mode="json", include={"dikes", "pipes", "codes"})]


def open_register(files: Sequence[InputFile]) -> RegisterFiles:
    """Sort the folder's files by what they hold. Raises `Refused` if its source.toml is wrong."""
    config_file = next((file for file in files if file.inner_name.lower() == SOURCE_FILE), None)
    config = toml_files.load(config_file, RegisterConfig) if config_file else RegisterConfig()
    return sort_files(files, config)


def sort_files(files: Sequence[InputFile], config: RegisterConfig) -> RegisterFiles:
    """Sort the folder's files as these settings say."""
    config_file = next((file for file in files if file.inner_name.lower() == SOURCE_FILE), None)
    data = [file for file in side_files.bundled(files) if file is not config_file and not is_ignored(file.basename)]
    found = {role: _matching(data, config, role) for role in ROLES}
    findings, unread = [], []
    for file in data:
        roles = [role for role in ROLES if file in found[role]]
        if len(roles) > 1:
            findings.append(
                Finding("error", "ambiguous_file", Message("register.two_roles", roles=roles), file=file.name)
            )
        elif not roles and file.suffix not in _DOCUMENTS:
            unread.append(file)
    # The template has a sheet for each role, whichever role its name gives it.
    for file in [file for file in data if any(file in files for files in found.values())]:
        found |= {role: (*found[role], file) for role in own_sheets.filled_sheets(file) if file not in found[role]}
    register = _with_maps(RegisterFiles(config, found["crossings"], found["paths"], found["tanks"], tuple(unread), ()))
    for role in (*ROLES, *sorted(_MAP_SECTIONS)):
        claimed = getattr(register, role) + (register.deliveries if role == "pipes" else ())
        findings += _check_patterns(
            getattr(config, role), role, claimed, config_file.name if config_file else SOURCE_FILE
        )
    return replace(register, findings=tuple(findings))


def _matching(files: Sequence[InputFile], config: RegisterConfig, role: str) -> tuple[InputFile, ...]:
    return tuple(reading.matching(files, getattr(config, role).files or f"{role}*"))


def _check_patterns(recipe: Recipe, role: str, claimed: Sequence[InputFile], config_file: str) -> list[Finding]:
    if recipe.files and not claimed:
        patterns = recipe.files if isinstance(recipe.files, str) else ", ".join(recipe.files)
        message = Message("register.no_such_file")
        return [Finding("error", "no_such_file", message, file=config_file, column=f"{role}.files", value=patterns)]
    return recipe.check_patterns(claimed, role, config_file)


def _with_maps(register: RegisterFiles) -> RegisterFiles:
    """Give the files that are left to the sections for maps.

    Beside a typed register, dikes without pipes and pipes without dikes stay unread, unless source.toml has a section.
    """
    config, spare = register.config, register.unread
    deliveries = tuple(filter(detection.is_delivery, reading.matching(spare, "*")))

    def layers(role: str) -> tuple[InputFile, ...]:
        named = (file for file in _matching(spare, config, role) if file not in deliveries)
        # A file that `files` names outright, and that is no layer, is refused when it is read.
        outright = getattr(config, role).files or ()
        outright = [each.lower() for each in ([outright] if isinstance(outright, str) else outright)]
        return tuple(file for file in named if detection.is_map(file) or file.inner_name.lower() in outright)

    dikes = layers("dikes")
    # One file may hold both, in layers of their own.
    pipes = tuple(file for file in layers("pipes") if file not in dikes or _names_a_part(config.pipes.for_file(file)))
    sides = bool(dikes) + bool(pipes or deliveries)
    if not (config.model_fields_set & _MAP_SECTIONS or sides > bool(register.crossings or register.tanks)):
        return register
    spare = tuple(file for file in spare if file not in (*dikes, *pipes, *deliveries))
    details = _matching(spare, config, "details")
    unread = tuple(file for file in spare if file not in details)
    return replace(
        register, unread=unread, has_maps=True, dikes=dikes, pipes=pipes, deliveries=deliveries, details=details
    )


def _names_a_part(recipe: Recipe) -> bool:
    return bool(recipe.layer or recipe.members)
