"""Guess the role and the columns of a delivered file from its name, its headers and its values."""

import re
from dataclasses import dataclass, replace

import polars as pl

from faalkans import reading
from faalkans.core import Finding, InputFile, Refused
from faalkans.reading.cell_text import word
from faalkans.reading.layout import headers
from faalkans.reading.recipe import Recipe
from faalkans.reading.words import word_list
from faalkans.sources.config import ROLES, Role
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


def hints_at(kind: str, name: str, text: str) -> bool:
    """Tell whether a header, a value or a file name has one of the words that hints.toml lists for `name`."""
    pattern = word_list("hints")[kind].get(name)
    return pattern is not None and re.search(pattern, word(text)) is not None


@dataclass(frozen=True)
class Delivery:
    """One file, reduced to the distinct values of its columns."""

    text: reading.TextTable
    """Without its rows."""
    rows: int
    counts: dict[str, pl.DataFrame]
    """For each header, `value` and `count` of its filled spreadsheet cells."""

    def typed(self, header: str, column: Column) -> pl.DataFrame:
        """Parse a header's values as this column. Add the result to the counts as `typed`, or else mark a `problem`."""
        counts = self.counts[header].with_columns(row=pl.int_range(pl.len()))
        text = replace(self.text, frame=counts.select("row", pl.col("value").alias(column.name)), headers=[column.name])
        table = Table("draft", "A distinct value.", (replace(column, required=False),))
        # An ambiguous spelling is for `faalkans check` to ask about. Here either reading will do.
        for recipe in (Recipe(), Recipe(decimal=".", date_order="dmy")):
            try:
                read = reading.standardise(text, table, recipe)
            except Refused:
                continue
            faulty = pl.col("row").is_in(read.problems["row"].implode())
            return counts.with_columns(typed=read.frame[column.name], problem=faulty)
        return counts.with_columns(typed=None, problem=True)

    def reads_as(self, header: str, column: Column) -> bool:
        """Tell whether most of what is filled in can be read as this column."""
        counts = self.counts[header]
        if column.name == "id":
            return counts.height > _MOSTLY * self.rows
        if column.kind == "text":
            return counts.height > 0
        typed = self.typed(header, column)
        share = 0 if column.kind == "code" else _MOSTLY
        read, unread = (
            int(typed.filter(rows)["count"].sum()) for rows in (pl.col("typed").is_not_null(), pl.col("problem"))
        )
        return read > 0 and read >= share * (read + unread)

    def known_headers(self, table: Table) -> dict[str, list[str]]:
        """Find the headers that the reader recognises by itself."""
        return headers.candidates(list(self.counts), table, Recipe())

    def candidates(self, table: Table) -> dict[str, list[str]]:
        """Find the known headers of each standard name, or else those that hint at it and have fitting values."""
        found = self.known_headers(table)
        free = [header for header in self.counts if headers.recognise(header, table) is None]
        # The year of laying goes first, so that its header is not also taken for a date or a year.
        for column in sorted(table.columns, key=lambda each: each.name != "install_year"):
            if column.name in found or (column.name == "year" and "date" in found):
                continue
            hinted = [header for header in free if hints_at("headers", column.key, header)]
            if column.kind != "code":
                hinted = [header for header in hinted if self.reads_as(header, column)]
            if not hinted and column.name in ("date", "material") and "year" not in found:
                hinted = [header for header in free if self._values_reveal(header, column)]
            if hinted:
                found[column.name] = hinted
                free = [header for header in free if header not in hinted]
        return found

    def _values_reveal(self, header: str, column: Column) -> bool:
        """Tell whether the values alone identify a column. Bare numbers do not: any could be a serial date."""
        values = self.counts[header]["value"]
        if values.str.contains(r"^[\d.,e]*$").all() or (column.kind == "code" and len(values) > 1000):
            return False
        parsed = self.typed(header, column)["typed"].cast(pl.String).drop_nulls()
        return self.reads_as(header, column) and not parsed.is_in(["other", "unknown"]).all()

    def spread_headers(self) -> list[str]:
        """Find the headers of lengths that are spread over many columns: by year, by material or under one name."""
        material = set(map(word, (each for words in word_list("values")["material"].values() for each in words)))
        material |= set(map(word, LENGTHS["material"].choices))
        if "length_km" in self.known_headers(LENGTHS):
            return []
        named = [each for each in self.counts if word(each) in material or re.fullmatch(r"(19|20)\d\d", each)]
        hinted = [each for each in self.counts if hints_at("headers", "length", each)]
        return named if len(named) > 1 else hinted if len(hinted) >= _MANY_COLUMNS else []


def examine(file: InputFile) -> tuple[Role | None, Delivery | Finding]:
    """Give a file's role, if it is clear, and its content, or the finding that says why it cannot be read."""
    named = next((role for role in ROLES if file.basename.lower().startswith(role)), None)
    hinted = [role for role in ROLES if hints_at("files", role, file.basename.removesuffix(file.suffix))]
    by_name = named or (hinted[0] if len(hinted) == 1 else None)
    guess = by_name or "incidents"
    try:
        delivery = _read(file, TABLES[guess])
        role = named or _role_by_content(delivery, by_name)
        if role is not None and role != guess:
            # Where the header and the totals are depends on the table that is looked for.
            delivery = _read(file, TABLES[role])
    except Refused as refused:
        fault = refused.findings[0]
        # A mere hint in the name is not enough for a file that is no table at all, such as a letter.
        return (named if fault.code == "unreadable_file" else by_name), fault
    return role, delivery


def _read(file: InputFile, table: Table) -> Delivery:
    text = reading.read_every_column(file, table)
    counts = {
        header: text.frame[header].alias("value").drop_nulls().value_counts().sort("value")
        for header in text.frame.columns
        if header in text.headers
    }
    return Delivery(replace(text, frame=text.frame.clear()), text.frame.height, counts)


def _role_by_content(delivery: Delivery, by_name: Role | None) -> Role | None:
    if {"material", "diameter_class", "share"} <= delivery.known_headers(DIAMETER_SHARES).keys():
        return "diameter_shares"
    summary = delivery.known_headers(SUMMARY).keys()
    if "frequency" in summary or {"incidents", "exposure"} <= summary:
        return "summary"
    has_length = bool(delivery.spread_headers()) or "length_km" in delivery.candidates(LENGTHS)
    incidents = delivery.candidates(INCIDENTS)
    # A table with a count in each row is no list of incidents: each row would count as one.
    dated = ("date" in incidents or "year" in incidents) and "incidents" not in summary
    if has_length and not ("date" in incidents or "cause" in incidents):
        return "lengths"
    if has_length:
        return by_name if by_name == "lengths" or (by_name == "incidents" and dated) else None
    return "incidents" if dated and by_name in (None, "incidents") else None
