"""What a draft decides and what it asks, as data. The comments in source.toml and a form are both made from it."""

from dataclasses import dataclass
from typing import Any, Literal

from faalkans.messages import EMPTY, Message

Key = tuple[str, ...]
"""The path of a key in source.toml, such as ("lengths", "units", "length")."""
Kind = Literal["one", "several", "years", "codes", "role", "by_hand"]


@dataclass(frozen=True)
class Setting:
    """A value for a key of source.toml, with the evidence for it."""

    key: Key
    value: Any
    note: Message = EMPTY
    along: tuple["Setting", ...] = ()
    """What must be set with it."""


@dataclass(frozen=True)
class Question:
    """Something that the files do not tell. Its `kind` says what an answer is:

    - one: the value for `key`, usually that of a choice. A choice may have another key.
    - several: a list of texts from `samples`.
    - years: the first and the last year. `samples` has the incidents per year.
    - codes: for each value of `choices`, a list of the words from `samples` that mean it.
    - role: a choice, whose patterns are added to the list under its key.
    - by_hand: none. The user edits the file. If `obsolete`, the answer None deletes `key`.
    """

    name: str
    """Unique within its section, or its table."""
    message: Message
    """Its remedy gives the evidence and the advice."""
    key: Key
    kind: Kind = "one"
    choices: tuple[Setting, ...] = ()
    suggestion: Any = None
    """The likeliest answer, if there is one."""
    samples: tuple[tuple[str, int], ...] = ()
    """Values of the column that the question is about, each with its number of rows."""
    header: str | None = None
    """The header of that column."""
    section: str | None = None
    """The section whose `undecided` line keeps the question open."""
    required: bool = False
    """Whether the source is refused without an answer, also when that line is gone."""
    table: Key = ()
    """The table with that line, if it is not the section itself but the settings of one file."""
    obsolete: bool = False
    """Whether the question is about settings for a file that is gone."""

    @property
    def marker(self) -> Key | None:
        """The key to delete once the question is answered."""
        if self.obsolete:
            return self.key
        return (*(self.table or (self.section,)), "undecided", self.name) if self.section else None
