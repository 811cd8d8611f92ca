"""Draft one section of source.toml: what the files show, and a question wherever they leave a doubt."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from faalkans.core.text import amount, counted
from faalkans.reading import units
from faalkans.reading.cell_text import quoted, shown, toml_key, with_counts, word
from faalkans.reading.layout import headers
from faalkans.sources.config import Role
from faalkans.sources.drafting.evidence import TABLES, Delivery, hints_at
from faalkans.tables.columns import Column

_FILTER_VALUES = 15
_SMALLEST_USUAL_MM = 50


def comment(text: str) -> list[str]:
    printable = "".join(char if char.isprintable() else " " for char in text)
    return [f"# {line}" for line in textwrap.wrap(printable, 110, break_long_words=False, break_on_hyphens=False)]


def toml_list(texts: Sequence[str]) -> str:
    return f"[{', '.join(map(quoted, texts))}]"


def one_or_list(texts: Sequence[str]) -> str:
    return quoted(texts[0]) if len(texts) == 1 else toml_list(texts)


@dataclass
class Section:
    """The section of one role."""

    role: Role
    deliveries: list[Delivery]
    lines: list[str] = field(default_factory=list)
    questions: dict[str, str] = field(default_factory=dict)
    chosen: dict[str, list[str]] = field(default_factory=dict)
    """For each standard name, its headers in these files, if there is no doubt."""
    mentioned: set[str] = field(default_factory=set)
    """The headers that are chosen or asked about."""

    def ask(self, key: str, question: str, advice: str, options: Sequence[str] = ()) -> None:
        """Add a question. The files are refused until the user deletes its line."""
        key = re.sub(r"[^a-z0-9_]", "", key) or "question"
        key = key if key not in self.questions else f"{key}_{len(self.questions)}"
        self.questions[key] = question
        self.lines += ["", *comment(f"DECIDE: {advice}"), *(f"# {option}" for option in options)]
        self.lines += [f"undecided.{key} = {quoted(question)}", ""]

    def counts(self, header: str) -> pl.DataFrame:
        parts = pl.concat(each.counts[header] for each in self.deliveries if header in each.counts)
        return parts.with_columns(shown(parts["value"])).group_by("value").sum()

    def typed(self, column: Column) -> pl.DataFrame:
        """Parse the distinct values of a chosen column in all files: value, count, typed and problem."""
        own = self.chosen[column.name]
        parts = [each.typed(header, column) for each in self.deliveries for header in own if header in each.counts]
        return pl.concat(parts, how="vertical_relaxed")

    def samples(self, header: str) -> str:
        values = self.counts(header).sort("count", "value", descending=[True, False])["value"].head(4)
        return ", ".join(repr(value[:30]) for value in values) or "nothing"

    def draft(self) -> None:
        table = TABLES[self.role]
        candidates = [each.candidates(table) for each in self.deliveries]
        spread = [header for each in self.deliveries for header in each.spread_headers() if self.role == "lengths"]
        for column in table.columns:
            if not (spread and column.name == "length_km"):
                self._draft_column(column, [each.get(column.name, []) for each in candidates])
        if spread:
            self._ask_about_spread(list(dict.fromkeys(spread)))
        if self.role == "incidents" and not any({"date", "year"} & each.keys() for each in candidates):
            self._ask_for_column(table["date"])
        for name in self.chosen:
            self._draft_unit(table[name])
        self._draft_other_columns()

    def _draft_column(self, column: Column, per_file: list[list[str]]) -> None:
        found = list(dict.fromkeys(header for each in per_file for header in each))
        self.mentioned.update(found)
        if not found:
            if column.required:
                self._ask_for_column(column)
            return
        table = TABLES[self.role]
        known = all(headers.recognise(header, table) for header in found)
        single = all(len(each) == 1 or (known and not each) for each in per_file)
        # Rows that share an id count once, and a wrong operator leaves incidents without length.
        repeats = column.name == "id" and any(self.counts(header)["count"].gt(1).any() for header in found)
        if single and (known or not (repeats or column.name == "operator")):
            self.chosen[column.name] = found
            line = f"columns.{column.key} = {one_or_list(found)}  # {self.samples(found[0])}"
            self.lines.append(line if all(per_file) else f"# Only some of the files have: {line}")
            return
        options = [f"columns.{column.key} = {quoted(header)}  # {self.samples(header)}" for header in found]
        if len(found) > 1:
            options.append(f"columns.{column.key} = {toml_list(found)}  # the first that is filled")
        advice = f"{column.meaning} Remove the # before the right line, if there is one."
        if repeats:
            advice += " Some values occur twice, and rows with the same id count as one incident."
        if not all(per_file):
            advice += " Not every file has such a column, and a header named here must be in each."
        self.ask(column.key, f"Which column, if any, holds the {column.key}?", advice, options)

    def _ask_for_column(self, column: Column) -> None:
        advice = f"No header looks like it. {column.meaning} Fill in its header and remove the #."
        self.ask(column.key, f"Which column holds the {column.key}?", advice, [f'columns.{column.key} = "..."'])

    def _ask_about_spread(self, spread: list[str]) -> None:
        self.mentioned.update(spread)
        advice = (
            f"The lengths seem to be spread over {len(spread)} columns: {', '.join(spread[:12])}"
            f"{', ...' if len(spread) > 12 else ''}. Describe those headers with lines like these, and leave out "
            "columns with totals. The steward's guide explains [lengths.spread]."
        )
        options = [
            'units.length = "km"',
            'spread.header = "KM_{material}_{diameter}"  # also {pressure}, {install_year} and {year}',
            'spread.material = { STEEL = "steel", PVC = "pvc" }',
            'spread.diameter = { SMALL = "<125", MIDDLE = "125-200", LARGE = ">200" }',
        ]
        self.ask("spread", "Which columns hold lengths, and of which pipes?", advice, options)

    def _draft_unit(self, column: Column) -> None:
        own = self.chosen[column.name]
        if not column.unit or all(headers.stated_unit(header, column, TABLES[self.role]) for header in own):
            return
        numbers = self.typed(column).filter(pl.col("typed") > 0).cast({"typed": pl.Float64}).sort("typed")
        if numbers.is_empty():
            return
        middle = numbers.filter(pl.col("count").cum_sum() * 2 >= pl.col("count").sum())["typed"][0]
        if column.unit == "mm" and middle >= _SMALLEST_USUAL_MM:
            self.lines.append(f'units.{column.key} = "mm"  # a typical value is {middle:g}, too large for inches')
            return
        if column.unit == "km":
            figure, what = numbers.select((pl.col("typed") * pl.col("count")).sum()).item(), "all rows add up to"
        else:
            figure, what = middle, "a typical value is"
        usual = {"km": ("m", "km", "ft", "mile"), "mm": ("mm", "inch", "cm", "m")}.get(column.unit)
        options = [
            f'units.{column.key} = "{unit}"  # {what} {amount(figure * float(factor))} {column.unit}'
            for unit, factor in units.factors(column).items()
            if usual is None or unit in usual
        ]
        advice = f"'{own[0]}' names no unit. A typical value is {amount(middle)}. Remove the # before the right line."
        self.ask(f"{column.key}_unit", f"In which unit is '{own[0]}'?", advice, options)

    def _draft_other_columns(self) -> None:
        others = dict.fromkeys(header for each in self.deliveries for header in each.counts)
        unread = []
        for header in others:
            if header in self.mentioned:
                continue
            counts = self.counts(header)
            values = counts["value"].sort().to_list() if counts.height <= _FILTER_VALUES else []
            mains, suspect = (
                [each for each in values if hints_at("filters", kind, each)] for kind in ("mains", "values")
            )
            if suspect or (len(values) > 1 and (mains or hints_at("filters", "headers", header))):
                self._ask_about_filter(header, counts, *(("keep", mains) if mains else ("drop", suspect)))
            else:
                unread.append(f"{header} ({self.samples(header)})")
        if unread:
            self.lines += comment(f"Not read: {'; '.join(unread[:40])}{'; ...' if len(unread) > 40 else ''}.")

    def _ask_about_filter(self, header: str, counts: pl.DataFrame, rule: str, values: list[str]) -> None:
        belongs = {
            "incidents": "Count only real failures of the pipes whose length is delivered: usually mains, without "
            "service lines and cancelled reports.",
            "lengths": "Count only pipes in use whose failures are registered.",
        }.get(self.role, "")
        advice = (
            f"'{header}' has {with_counts(counts, _FILTER_VALUES)}. {belongs} If not all rows belong, "
            f"list the values to {rule} below and remove the #."
        )
        question = f"Do all rows belong, whatever their '{header}'?"
        self.ask(word(header), question, advice, [f"{rule}.{toml_key(header)} = {toml_list(values)}"])

    def incidents_per_year(self) -> str:
        name = next((name for name in ("date", "year") if name in self.chosen), None)
        if name is None:
            return ""
        dated = self.typed(TABLES[self.role][name]).drop_nulls("typed")
        if dated.is_empty():
            return ""
        years = dated.group_by(year=pl.col("typed").dt.year() if name == "date" else "typed").agg(pl.sum("count"))
        listed = ", ".join(f"{year} ({count:,})" for year, count in years.sort("year").rows())
        span = f" The dates run from {dated['typed'].min()!s} to {dated['typed'].max()!s}." if name == "date" else ""
        return f"Incidents per year, of {counted(int(years['count'].sum()), 'row')} in all: {listed}.{span}"
