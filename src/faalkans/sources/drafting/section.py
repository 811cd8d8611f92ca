"""Collect what is decided and what is asked about the files of one role."""

import re
from dataclasses import dataclass, field, replace

import polars as pl

from faalkans.messages import Message, joined
from faalkans.reading.cell_text import most_frequent, shown
from faalkans.reading.recipe import Recipe
from faalkans.sources.config import Role
from faalkans.sources.drafting.evidence import TABLES, Delivery
from faalkans.sources.drafting.questions import Question, Setting
from faalkans.tables.columns import Column, Table

_NOTHING = Message("drafting.nothing")


@dataclass
class Section:
    role: Role
    deliveries: list[Delivery]
    recipe: Recipe | None = None
    """The section as source.toml has it; None in a new draft."""
    settings: list[Setting] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    chosen: dict[str, list[str]] = field(default_factory=dict)
    """For each standard name, its headers: those that are decided, or else suggested."""
    mentioned: set[str] = field(default_factory=set)
    """The headers that are chosen or asked about."""

    @property
    def table(self) -> Table:
        return TABLES[self.role]

    @property
    def headers(self) -> list[str]:
        return list(dict.fromkeys(header for each in self.deliveries for header in each.counts))

    def ask(self, question: Question) -> None:
        """Add a question, under a name that can be a key in this section."""
        name = re.sub(r"[^a-z0-9_]", "", question.name) or "question"
        taken = [each.name for each in self.questions]
        free = next(each for n in range(len(taken) + 1) if (each := f"{name}_{n + 1}" if n else name) not in taken)
        self.questions.append(replace(question, name=free, section=self.role))

    def decide(self, setting: Setting, question: Question) -> None:
        """Put a setting in a new draft. Nothing is decided for an existing source.toml, so there it is asked."""
        if self.recipe is None:
            self.settings.append(setting)
        else:
            self.ask(replace(question, suggestion=setting.value))

    def counts(self, header: str) -> pl.DataFrame:
        parts = pl.concat(each.counts[header] for each in self.deliveries if header in each.counts)
        return parts.with_columns(shown(parts["value"])).group_by("value").sum()

    def typed(self, column: Column) -> pl.DataFrame:
        """Parse the distinct values of a chosen column in all files: value, count, typed and problem."""
        own = self.chosen[column.name]
        parts = [each.typed(header, column) for each in self.deliveries for header in own if header in each.counts]
        return pl.concat(parts, how="vertical_relaxed")

    def examples(self, header: str) -> Message:
        """Quote the most frequent values. Only for a column that is read."""
        return joined((repr(value[:30]) for value in most_frequent(self.counts(header), 4)), ", ") or _NOTHING


def as_samples(counts: pl.DataFrame, limit: int) -> tuple[tuple[str, int], ...]:
    """Give the most frequent values with their counts."""
    return tuple(counts.select("value", "count").sort("count", "value", descending=[True, False]).head(limit).rows())
