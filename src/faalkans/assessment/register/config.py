"""The files of raw_data/crossings, and its optional source.toml."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from pydantic import Field

from faalkans import reading
from faalkans.core import SOURCE_FILE, Finding, InputFile, is_ignored, toml_files
from faalkans.core.toml_files import Section
from faalkans.messages import Message
from faalkans.reading.recipe import Codes, Recipe
from faalkans.tables.crossings import PATHS_FILE, REGISTER_FILE
from faalkans.tables.tanks import TANK_INPUT

ROLES = {"crossings": REGISTER_FILE, "paths": PATHS_FILE, "tanks": TANK_INPUT}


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


def open_register(files: Sequence[InputFile]) -> RegisterFiles:
    """Sort the folder's files by what they hold. Raises `Refused` if its source.toml is wrong."""
    config_file = next((file for file in files if file.inner_name.lower() == SOURCE_FILE), None)
    config = toml_files.load(config_file, RegisterConfig) if config_file else RegisterConfig()
    data = [file for file in files if file is not config_file and not is_ignored(file.basename)]
    findings, unread = [], []
    found = {}
    for role in ROLES:
        given = getattr(config, role).files
        patterns = [given] if isinstance(given, str) else given or [f"{role}*"]
        found[role] = tuple(reading.matching(data, patterns))
        if config_file:
            findings += getattr(config, role).check_patterns(found[role], role, config_file.name)
        if given and config_file and not found[role]:
            message, key, value = Message("register.no_such_file"), f"{role}.files", ", ".join(patterns)
            findings.append(Finding("error", "no_such_file", message, file=config_file.name, column=key, value=value))
    for file in data:
        roles = [role for role in ROLES if file in found[role]]
        if len(roles) > 1:
            findings.append(
                Finding("error", "ambiguous_file", Message("register.two_roles", roles=roles), file=file.name)
            )
        elif not roles and file.suffix not in (".md", ".pdf"):
            unread.append(file)
    return RegisterFiles(config, found["crossings"], found["paths"], found["tanks"], tuple(unread), tuple(findings))
