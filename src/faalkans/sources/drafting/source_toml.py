"""Draft a commented source.toml: what the files show, and a question wherever they leave a doubt."""

import glob
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import polars as pl

from faalkans import reading
from faalkans.core import Finding, InputFile
from faalkans.messages import EMPTY, Message, joined
from faalkans.reading import units
from faalkans.reading.cell_text import most_frequent, quoted, shown, toml_key, with_counts, word
from faalkans.reading.layout import headers
from faalkans.reading.results import first_few
from faalkans.reading.values.codes import Vocabulary
from faalkans.sources.config import CODED, ROLES, Role
from faalkans.sources.drafting.evidence import TABLES, Delivery, examine, hints_at
from faalkans.tables.columns import Column
from faalkans.tables.vocabulary import MEDIA

_FIRST_FILLED = Message("drafting.first_filled")
_NOTHING = Message("drafting.nothing")
_FILTER_VALUES = 15
_SMALLEST_USUAL_MM = 50
_WHICH_MEDIUM = Message("drafting.which_medium")
_MOST_CODES = 60


def _comment(text: str) -> list[str]:
    printable = "".join(char if char.isprintable() else " " for char in text)
    return [f"# {line}" for line in textwrap.wrap(printable, 110, break_long_words=False, break_on_hyphens=False)]


def _toml_list(texts: Sequence[str]) -> str:
    return f"[{', '.join(map(quoted, texts))}]"


def _one_or_list(texts: Sequence[str]) -> str:
    return quoted(texts[0]) if len(texts) == 1 else _toml_list(texts)


@dataclass
class Section:
    """The section of one role."""

    role: Role
    deliveries: list[Delivery]
    lines: list[str] = field(default_factory=list)
    questions: dict[str, Message] = field(default_factory=dict)
    chosen: dict[str, list[str]] = field(default_factory=dict)
    """For each standard name, its headers in these files, if there is no doubt."""
    mentioned: set[str] = field(default_factory=set)
    """The headers that are chosen or asked about."""

    def ask(self, key: str, question: Message, options: Sequence[str] = ()) -> None:
        """Add a question, with its remedy as advice. The files are refused until the user deletes its line."""
        key = re.sub(r"[^a-z0-9_]", "", key) or "question"
        key = key if key not in self.questions else f"{key}_{len(self.questions)}"
        self.questions[key] = question
        self.lines += ["", *_comment(f"DECIDE: {question.remedy}"), *(f"# {option}" for option in options)]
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
        return joined((repr(value[:30]) for value in most_frequent(self.counts(header), 4)), ", ") or _NOTHING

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
            line = f"columns.{column.key} = {_one_or_list(found)}  # {self.samples(found[0])}"
            self.lines.append(line if all(per_file) else Message("drafting.only_some_files", line=line))
            return
        options = [f"columns.{column.key} = {quoted(header)}  # {self.samples(header)}" for header in found]
        if len(found) > 1:
            options.append(f"columns.{column.key} = {_toml_list(found)}  # {_FIRST_FILLED}")
        doubts = {"repeats": repeats, "lacking": not all(per_file)}
        self.ask(
            column.key, Message("drafting.which_column", key=column.key, meaning=column.meaning, **doubts), options
        )

    def _ask_for_column(self, column: Column) -> None:
        question = Message("drafting.missing_column", key=column.key, meaning=column.meaning)
        self.ask(column.key, question, [f'columns.{column.key} = "..."'])

    def _ask_about_spread(self, spread: list[str]) -> None:
        self.mentioned.update(spread)
        question = Message("drafting.spread", count=len(spread), headers=first_few(spread, 12))
        self.ask("spread", question, Message("drafting.spread_example").splitlines())

    def _draft_unit(self, column: Column) -> None:
        own = self.chosen[column.name]
        if not column.unit or all(headers.stated_unit(header, column, TABLES[self.role]) for header in own):
            return
        numbers = self.typed(column).filter(pl.col("typed") > 0).cast({"typed": pl.Float64}).sort("typed")
        if numbers.is_empty():
            return
        middle = numbers.filter(pl.col("count").cum_sum() * 2 >= pl.col("count").sum())["typed"][0]
        if column.unit == "mm" and middle >= _SMALLEST_USUAL_MM:
            self.lines.append(Message("drafting.millimetres", key=column.key, typical=middle))
            return
        is_length = column.unit == "km"
        figure = numbers.select((pl.col("typed") * pl.col("count")).sum()).item() if is_length else middle
        option = partial(Message, "drafting.unit_option", key=column.key, is_sum=is_length, standard=column.unit)
        usual = {"km": ("m", "km", "ft", "mile"), "mm": ("mm", "inch", "cm", "m")}.get(column.unit)
        options = [
            option(unit=unit, figure=figure * float(factor))
            for unit, factor in units.factors(column).items()
            if usual is None or unit in usual
        ]
        self.ask(f"{column.key}_unit", Message("drafting.which_unit", header=own[0], typical=middle), options)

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
            self.lines += _comment(Message("drafting.not_read", columns=first_few(unread, 40)))

    def _ask_about_filter(self, header: str, counts: pl.DataFrame, rule: str, values: list[str]) -> None:
        belongs = Message(f"drafting.belongs.{self.role}") if self.role in ("incidents", "lengths") else EMPTY
        listed = with_counts(counts, _FILTER_VALUES)
        question = Message("drafting.filter", header=header, values=listed, belongs=belongs, rule=rule)
        self.ask(word(header), question, [f"{rule}.{toml_key(header)} = {_toml_list(values)}"])

    def incidents_per_year(self) -> Message:
        name = next((name for name in ("date", "year") if name in self.chosen), None)
        if name is None or (dated := self.typed(TABLES[self.role][name]).drop_nulls("typed")).is_empty():
            return EMPTY
        years = dated.group_by(year=pl.col("typed").dt.year() if name == "date" else "typed").agg(pl.sum("count"))
        listed = [Message("drafting.year_count", year=year, count=count) for year, count in years.sort("year").rows()]
        span = (
            Message("drafting.dates", first=dated["typed"].min(), last=dated["typed"].max()) if name == "date" else None
        )
        return joined([Message("drafting.per_year", rows=years["count"].sum(), years=listed), span])


@dataclass(frozen=True)
class Draft:
    text: str
    roles: dict[str, Role | None]
    """By file name; None where it is not clear."""
    questions: list[Message]


def draft(files: Sequence[InputFile], medium: str | None) -> Draft:
    examined = {file: examine(file) for file in files}
    roles = {file: role for file, (role, _) in examined.items()}
    sections = {}
    for role in ROLES:
        if own := [file for file in files if roles[file] == role]:
            contents = [examined[file][1] for file in own]
            section = sections[role] = Section(role, [each for each in contents if isinstance(each, Delivery)])
            section.lines += ["", f"[{role}]", f"files = {_one_or_list(_patterns(own, files))}"]
            if section.deliveries:
                section.draft()
            for fault in (each for each in contents if isinstance(each, Finding)):
                section.ask("unread", Message("drafting.unread", file=fault.file, fault=fault.text))

    questions = [] if medium else [_WHICH_MEDIUM]
    lines = [*_comment(Message("drafting.introduction")), "", *_medium(medium), *_years(sections)]
    for file in (file for file in files if roles[file] is None):
        question = _question_on_role(file, examined[file][1])
        # An 'undecided' line needs a section to stand in. Without any, the source is refused for lack of files.
        if sections:
            next(iter(sections.values())).ask("role", question)
        else:
            questions.append(question)
            lines += ["", *_comment(f"DECIDE: {question.remedy}")]
    codes = [line for name in CODED for line in _codes(name, list(sections.values()))]
    for section in sections.values():
        lines += section.lines
        questions += [joined([f"[{section.role}]", question]) for question in section.questions.values()]
    text = re.sub(r"\n{3,}", "\n\n", "\n".join([*lines, *codes]).strip()) + "\n"
    return Draft(text, {file.inner_name: role for file, role in roles.items()}, questions)


def _patterns(own: list[InputFile], files: Sequence[InputFile]) -> list[str]:
    """Make patterns that also match next year's file, unless they would match a file of another role.

    A copy that they match does no harm: incidents count once, and lengths or figures that come twice are refused.
    """
    exact = [glob.escape(file.inner_name) for file in own]
    yearly = list(dict.fromkeys(re.sub(r"(?<!\d)(19|20)\d\d(?!\d)", "*", name) for name in exact))
    yearly = [name if "*" in name else re.sub(r"(\.\w+)?$", r"*\1", name, count=1) for name in yearly]
    return yearly if set(reading.matching(files, yearly)) == set(own) else exact


def _medium(medium: str | None) -> list[str]:
    if medium:
        return [f"medium = {quoted(medium)}"]
    return [*_comment(f"DECIDE: {_WHICH_MEDIUM.remedy}"), *(f'# medium = "{each}"' for each in MEDIA)]


def _years(sections: dict[Role, Section]) -> list[str]:
    if "lengths" not in sections or "incidents" not in sections:
        return []
    lengths, evidence = sections["lengths"], sections["incidents"].incidents_per_year()
    if "year" in lengths.chosen or "spread" in lengths.questions:
        advice = Message("drafting.years_with_lengths")
    else:
        advice = Message("drafting.years_of_inventory")
        lengths.ask("years", Message("drafting.which_years"), ["year_from_name = true"])
    return ["", *_comment(joined([advice, evidence])), "# years = [FIRST, LAST]"]


def _question_on_role(file: InputFile, content: Delivery | Finding) -> Message:
    seen = (
        content.text if isinstance(content, Finding) else Message("drafting.headers", headers=content.text.headers[:30])
    )
    return Message("drafting.which_role", file=file.inner_name, seen=seen)


def _codes(name: str, sections: list[Section]) -> list[str]:
    """Draft the [codes] section for the unknown words of one column, in whichever files they occur."""
    lines: list[str] = []
    words: list[str] = []
    asked = None
    for section in (each for each in sections if name in each.chosen):
        unmapped = section.typed(TABLES[section.role][name]).filter("problem")
        counts = unmapped.with_columns(shown(unmapped["value"])).group_by("value").agg(pl.sum("count"))
        if counts.height:
            asked = asked or section
            words += most_frequent(counts, _MOST_CODES)
            lines += _comment(Message("drafting.not_known", role=section.role, words=with_counts(counts, _MOST_CODES)))
    if asked is None:
        return []
    column = TABLES[asked.role][name]
    vocabulary = Vocabulary(column, {}, asked.deliveries[0].text.file)
    words = list(dict.fromkeys(words))
    asked.ask(f"{name}_codes", Message("drafting.which_codes", column=name))
    lines += _comment(joined([vocabulary.doubts_about(words), Message("drafting.suggestions", choices=column.choices)]))
    return ["", f"[codes.{name}]", *lines, *(f"# {line}" for line in vocabulary.lines_to_add(words))]
