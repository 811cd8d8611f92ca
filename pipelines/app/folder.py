"""A folder of raw_data as the steward edits it. Delivered files are only ever added or moved, never changed."""

import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import lru_cache
from pathlib import Path
from typing import Any

import tomlkit

from faalkans import reading
from faalkans.assessment.register.config import open_register
from faalkans.core import CROSSINGS, SOURCE_FILE, Finding, InputFile, Workspace, decode_notepad, digests, set_aside
from faalkans.core.side_files import parts
from faalkans.release.adding import add_files, draft_of, open_questions
from faalkans.sources.config import ROLES
from faalkans.sources.discover import inspect_source
from faalkans.sources.drafting.answers import with_answer, with_setting
from faalkans.sources.drafting.folder import files_of
from faalkans.sources.drafting.questions import Question, Setting
from faalkans.sources.drafting.still_open import with_questions_on
from faalkans.warehouse.stored import latest_release

_ABOUT_THE_SOURCE = ("title", "credit", "credit_by_id", "examples", "synthetic", "register", "reference", "liquid")
_REGISTER_ROLES = ("crossings", "paths", "tanks", "dikes", "pipes", "deliveries", "details")


@dataclass(frozen=True)
class Folder:
    workspace: Workspace
    name: str

    @property
    def is_register(self) -> bool:
        return self.name == CROSSINGS

    @property
    def config_file(self) -> Path:
        return self.workspace.raw_data / self.name / SOURCE_FILE

    def files(self) -> list[InputFile]:
        return files_of(self.workspace, self.name)

    def delivered(self) -> list[InputFile]:
        return [file for file in self.files() if file.inner_name.lower() != SOURCE_FILE]

    def text(self) -> str:
        """Read source.toml; empty if there is none."""
        found = self.config_file.read_bytes() if self.config_file.is_file() else b""
        return decode_notepad(found).replace("\r\n", "\n")

    def setting(self, key: str) -> Any:
        """Give a key at the top of source.toml, unchecked."""
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(self.text()).get(key)
        return None

    @property
    def register(self) -> str:
        """The register that this source is an edition of."""
        return str(self.setting("register") or self.name)

    def digest(self) -> str:
        return digests.of_values([(file.name, file.sha256) for file in self.files()])

    def roles(self) -> dict[str, str]:
        """Say what each file is read as. Raise `Refused` if source.toml is too faulty to tell."""
        if self.is_register:
            register = open_register(self.files())
            return {file.inner_name: role for role in _REGISTER_ROLES for file in getattr(register, role)}
        source, _ = inspect_source(self.name, self.files())
        ignored = {file.inner_name: "ignored" for file in reading.matching(self.files(), source.config.ignore)}
        return ignored | {file.inner_name: role for role in ROLES for file in source.files[role]}

    def questions(self) -> list[Question]:
        return _questions(self, self.digest())

    def add(self, paths: Sequence[Path], medium: str | None = None, replacing: Sequence[str] = ()) -> list[Finding]:
        """Copy files in, and give the remarks on them. Those that are named in `replacing` are set aside first."""
        with self._changing_files():
            set_aside.move(self.workspace, self.name, replacing)
            return add_files(self.workspace, self.name, paths, medium).findings

    def put_aside(self, files: Sequence[InputFile]) -> None:
        with self._changing_files():
            set_aside.move(self.workspace, self.name, [part.inner_name for file in files for part in parts(file)])
            # Alone, it would make a source that is refused for lack of files.
            if not self.delivered() and self.config_file.is_file():
                set_aside.move(self.workspace, self.name, [SOURCE_FILE])

    def put_back(self, files: Sequence[set_aside.Kept]) -> None:
        with self._changing_files():
            set_aside.put_back(self.workspace, self.name, files)

    def answer(self, answers: Sequence[tuple[Question, Any]]) -> None:
        roles_before, text = set(self.roles().values()), self.text()
        for question, answer in answers:
            text = with_answer(text, question, answer)
        self._write(self._without_idle_patterns(text))
        if not self.is_register and (new_roles := set(self.roles().values()) - roles_before):
            self._write(with_questions_on(self.workspace, self.name, new_roles))

    def set_key(self, key: str, value: str | list[int]) -> None:
        self._write(with_setting(self.text(), Setting((key,), value)))

    def draft_again(self) -> None:
        self._write(self._draft())

    def _draft(self) -> str:
        """Draft source.toml anew, and keep what it says of the source itself: no file could tell that."""
        medium = self.setting("medium")
        text = draft_of(self.workspace, self.name, medium if isinstance(medium, str) else None)
        for key in _ABOUT_THE_SOURCE:
            if (value := self.setting(key)) is not None:
                text = with_setting(text, Setting((key,), value))
        return text

    def _write(self, text: str) -> None:
        if text != self.text():
            set_aside.rewrite(self.workspace, self.config_file, text)

    @contextmanager
    def _changing_files(self) -> Iterator[None]:
        """Keep source.toml in step. A draft that nobody has answered or published is made again for the new files."""
        is_new = self.config_file.is_file() and not (self.is_register or self._is_published())
        is_untouched = is_new and self._draft() == self.text()
        yield
        if self.config_file.is_file():
            self._write(self._draft() if is_untouched else self._without_idle_patterns(self.text()))

    def _is_published(self) -> bool:
        latest, name = latest_release(self.workspace), self.config_file.relative_to(self.workspace.root).as_posix()
        return latest is not None and any(file["name"] == name for file in latest.manifest.files)

    def _without_idle_patterns(self, text: str) -> str:
        """Leave out each pattern of `files` that only matched what was set aside.

        A source keeps the last pattern of a section: it needs that section, and a corrected file may follow.
        """
        present, kept = self.delivered(), set_aside.kept_of(self.workspace, self.name)

        def is_idle(pattern: str) -> bool:
            was_used = any(fnmatch(each.name.lower(), pattern.lower()) for each in kept)
            return was_used and not reading.matching(present, pattern)

        with suppress(ValueError):
            document = tomlkit.parse(text)
            for section in document.values():
                patterns: Any = section.get("files") if isinstance(section, dict) else None
                patterns = [patterns] if isinstance(patterns, str) else patterns
                idle = [each for each in patterns if is_idle(str(each))] if isinstance(patterns, list) else []
                if idle and len(idle) < len(patterns):
                    section["files"] = [each for each in patterns if each not in idle]
                elif idle and self.is_register:
                    del section["files"]
            return tomlkit.dumps(document)
        return text


@lru_cache(maxsize=16)
def _questions(folder: Folder, _digest: str) -> list[Question]:
    """Read the files once for the form, and not again for its answers."""
    return open_questions(folder.workspace, folder.name)


def lacking_roles(roles: dict[str, str], questions: Sequence[Question]) -> list[str]:
    """Name what a source has no file for, unless a file of which the role is still asked may be that."""
    if "summary" in roles.values() or any(question.kind == "role" for question in questions):
        return []
    return [role for role in ("incidents", "lengths") if role not in roles.values()]
