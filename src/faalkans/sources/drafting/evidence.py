"""Guess what the columns of a delivered file hold, from their headers and their values."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property

import polars as pl

from faalkans import reading
from faalkans.core import Finding, Refused
from faalkans.messages import encode
from faalkans.reading import units
from faalkans.reading.cell_text import YEAR, tokens, value_counts, word
from faalkans.reading.layout import headers
from faalkans.reading.recipe import Codes, Recipe
from faalkans.reading.values.codes import UNMAPPED
from faalkans.reading.words import word_list
from faalkans.sources.config import Role
from faalkans.tables.columns import Column, Table
from faalkans.tables.extracts import DIAMETER_SHARES, INCIDENTS, LENGTHS
from faalkans.tables.summaries import SUMMARY

TABLES: dict[Role, Table] = {
    "incidents": INCIDENTS,
    "lengths": LENGTHS,
    "diameter_shares": DIAMETER_SHARES,
    "summary": SUMMARY,
}

_MOSTLY = 0.8
_MANY_COLUMNS = 4
_MANY_WORDS = 1000
_FEW_ROWS = 3
_AMOUNT = LENGTHS["length_km"]
_EITHER_READING = {"decimal": ".", "date_order": "dmy"}


def material_named(header: str) -> str | None:
    """Give the material that a header is a word for, alone or as in 'Lengte PVC (km)'."""
    spellings, own = word_list("values")["material"], {word(header), _subject(header)}
    named = (each for each in LENGTHS["material"].choices if own & set(map(word, (each, *spellings.get(each, ())))))
    return next(named, None)


def _subject(header: str) -> str:
    """Give what a header of lengths is about: its words, without those for a length or for its unit."""
    return "".join(
        each
        for each in tokens(header)
        if each != "in" and units.UNITS.get(each) not in units.OF_LENGTHS and not hints_at("headers", "length", each)
    )


def hints_at(kind: str, name: str, text: str) -> bool:
    """Tell whether a header, a value or a file name has one of the words that hints.toml lists for `name`."""
    pattern = word_list("hints")[kind].get(name)
    return pattern is not None and re.search(pattern, word(text)) is not None


def is_personal(header: str) -> bool:
    """Tell whether a header hints at names, addresses or free text. A draft never guesses at such a column."""
    return hints_at("personal", "headers", header)


@dataclass(frozen=True)
class Delivery:
    """One file, with all its columns as text."""

    text: reading.TextTable
    recipe: Recipe
    """What is settled about this file already."""
    _parsed: dict[tuple[str, str], pl.DataFrame] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return self.text.frame.height

    @cached_property
    def counts(self) -> dict[str, pl.DataFrame]:
        """For each header, `value` and `count` of its filled spreadsheet cells."""
        frame = self.text.frame
        return {
            header: frame[header].alias("value").drop_nulls().value_counts().sort("value")
            for header in frame.columns
            if header in self.text.headers
        }

    def typed(self, header: str, column: Column) -> pl.DataFrame:
        """Parse a header's values as this column. Add the result to the counts as `typed`, or else mark a `problem`."""
        if (header, column.name) not in self._parsed:
            self._parsed[header, column.name] = self._parse(header, column)
        return self._parsed[header, column.name]

    def _parse(self, header: str, column: Column) -> pl.DataFrame:
        counts = self.counts[header].with_columns(row=pl.int_range(pl.len()))
        text = replace(self.text, frame=counts.select("row", pl.col("value").alias(column.name)), headers=[column.name])
        # The limits of a number are in its standard unit, which these values may not have.
        plain = replace(column, required=False, maximum=None if column.unit else column.maximum)
        own = {"decimal": self.recipe.decimal, "date_order": self.recipe.date_order, "missing": self.recipe.missing}
        # An ambiguous spelling gets a question of its own. Here either reading will do.
        for settings in (own, own | _EITHER_READING):
            try:
                read = reading.standardise(text, _table_of(plain), Recipe.model_validate(settings))
            except Refused:
                continue
            faulty = pl.col("row").is_in(read.problems["row"].implode())
            return counts.with_columns(typed=read.frame[column.name], problem=faulty)
        return counts.with_columns(typed=None, problem=True)

    def readable(self, header: str, column: Column) -> tuple[int, int]:
        """Count the rows that can be read as this column, and those that are filled but cannot."""
        typed = self.typed(header, column)
        return int(typed.drop_nulls("typed")["count"].sum()), int(typed.filter("problem")["count"].sum())

    def reads_as(self, header: str, column: Column) -> bool:
        """Tell whether most of what is filled in can be read as this column."""
        counts = self.counts[header]
        if column.name == "id":
            return counts.height > _MOSTLY * self.rows
        if column.kind == "text":
            return counts.height > 0
        read, unread = self.readable(header, column)
        return read > 0 and read >= (0 if column.kind == "code" else _MOSTLY) * (read + unread)

    def is_unfit(self, header: str, column: Column) -> bool:
        """Tell whether the values belie the header: most are no date, year or number."""
        if column.kind in ("text", "code") or header not in self.counts:
            return False
        read, unread = self.readable(header, column)
        return unread > read

    def years(self, header: str, column: Column) -> pl.Series:
        """Give each row's year, from a column of dates or years."""
        typed = self.typed(header, column)
        years = typed["typed"].dt.year() if typed["typed"].dtype == pl.Date else typed["typed"]
        return self.text.frame[header].replace_strict(typed["value"], years, default=None, return_dtype=pl.Int32)

    def known_headers(self, table: Table) -> dict[str, list[str]]:
        """Find the headers that the reader takes by itself, or that the recipe names."""
        found = headers.candidates(list(self.counts), table, self.recipe)
        return {name: [header for header in each if header in self.counts] for name, each in found.items()}

    def free_headers(self, table: Table) -> list[str]:
        """List the headers that the reader does not take, and that may be guessed at."""
        taken = {header for each in self.known_headers(table).values() for header in each}
        return [
            header
            for header in self.counts
            if header not in taken and headers.recognise(header, table) is None and not is_personal(header)
        ]

    def candidates(self, table: Table) -> dict[str, list[str]]:
        """Find the known headers of each standard name, or else those that hint at it and have fitting values."""
        found = {
            name: fitting
            for name, each in self.known_headers(table).items()
            if (fitting := [header for header in each if not self.is_unfit(header, table[name])])
        }
        spread = self.spread_headers() if table is LENGTHS else []
        free = [header for header in self.free_headers(table) if header not in spread]
        # The year of laying goes first, so that its header is not also taken for a date or a year.
        for column in sorted(table.columns, key=lambda each: each.name != "install_year"):
            if column.name in found or headers.named(self.recipe, column) is not None:
                continue
            if column.name == "year" and "date" in found:
                continue
            possible = [header for header in free if column.name != "date" or self._varies(header)]
            hinted = [header for header in possible if hints_at("headers", column.key, header)]
            if column.kind != "code":
                hinted = [header for header in hinted if self.reads_as(header, column)]
            if not hinted and (column.name == "material" or (column.name == "date" and "year" not in found)):
                hinted = [header for header in possible if self.values_reveal(header, column)]
            if hinted:
                found[column.name] = hinted
                free = [header for header in free if header not in hinted]
        return found

    def _varies(self, header: str) -> bool:
        """Tell a column of events from one with the same value in each row, such as the day of the export."""
        return self.rows < _FEW_ROWS or self.counts[header].height > 1

    def values_reveal(self, header: str, column: Column) -> bool:
        """Tell whether the values alone identify a column. Bare numbers do not: any could be a serial date."""
        values = self.counts[header]["value"]
        if values.str.contains(r"^[\d.,e]*$").all() or (column.kind == "code" and len(values) > _MANY_WORDS):
            return False
        typed = self.typed(header, column)
        telling = typed.filter(~pl.col("typed").cast(pl.String).is_in(["other", "unknown"]))["count"].sum()
        return self.reads_as(header, column) and 2 * int(telling) > self.readable(header, column)[1]

    def amounts(self, table: Table) -> list[str]:
        """List the free headers with numbers that have no other likely meaning."""
        guessed = {header for each in self.candidates(table).values() for header in each}
        free = [header for header in self.free_headers(table) if header not in guessed]
        return [each for each in free if not hints_at("headers", "id", each) and self.reads_as(each, _AMOUNT)]

    def spread_headers(self) -> list[str]:
        """Find the headers of lengths that are spread over many columns: by year, by material or under one name."""
        if "length_km" in self.known_headers(LENGTHS):
            return []
        named = [each for each in self.counts if material_named(each) or YEAR.fullmatch(_subject(each))]
        hinted = [each for each in self.counts if hints_at("headers", "length", each)]
        return named if len(named) > max(1, len(hinted) / 2) else hinted if len(hinted) >= _MANY_COLUMNS else []

    def unknown_words(self, column: Column, own: list[str], codes: Codes) -> pl.DataFrame:
        """Count the words that the reader would not know, in the rows that the recipe keeps."""
        try:
            problems = self._read({column: own}, {}, codes).problems
        except Refused:
            return value_counts(pl.Series(dtype=pl.String))
        return value_counts(problems.filter(coded_problem=encode(UNMAPPED))["value"])

    def ambiguities(self, chosen: dict[Column, list[str]]) -> dict[str, Finding]:
        """Find the settings that the reader needs to tell two readings apart, each with its finding."""
        found: dict[str, Finding] = {}
        for _ in _EITHER_READING:
            try:
                self._read(chosen, {key: _EITHER_READING[key] for key in found}, {})
            except Refused as refused:
                fault = refused.findings[0]
                kinds = [column.kind for column, own in chosen.items() if fault.column in own]
                if fault.code == "ambiguous" and kinds:
                    found["date_order" if kinds[0] in ("date", "year") else "decimal"] = fault
                    continue
            break
        return found

    def _read(self, chosen: dict[Column, list[str]], settings: dict[str, str], codes: Codes) -> reading.StandardTable:
        """Read some columns, whatever their unit."""
        named = {}
        for place, (column, own) in enumerate(chosen.items()):
            # A number gets another name, so that the reader looks for no unit in its header.
            name = f"value{place}" if column.kind == "number" else column.name
            if present := [header for header in own if header in self.counts]:
                named[replace(column, name=name, required=False, unit=None, maximum=None)] = present
        kept = self.recipe.model_dump(include={"keep", "drop", "missing", "decimal", "date_order"})
        recipe = Recipe.model_validate(kept | settings | {"columns": {each.name: named[each] for each in named}})
        return reading.standardise(self.text, _table_of(*named), recipe, codes)


def _table_of(*columns: Column) -> Table:
    return Table("draft", "A row of a delivered file.", columns)
