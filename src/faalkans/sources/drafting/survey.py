"""Look at all files of a source together, and list what can be decided and what must be asked."""

import glob
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from faalkans.core import grouped
from faalkans.messages import EMPTY, Message, joined
from faalkans.reading.cell_text import with_counts, word
from faalkans.reading.values.codes import Vocabulary
from faalkans.sources.config import CODED, ROLES, Role, SourceConfig
from faalkans.sources.drafting import columns, values
from faalkans.sources.drafting.questions import Question, Setting
from faalkans.sources.drafting.roles import Examined
from faalkans.sources.drafting.section import Section, as_samples
from faalkans.tables.vocabulary import MEDIA

WHICH_MEDIUM = Question(
    "medium",
    Message("drafting.which_medium"),
    ("medium",),
    choices=tuple(Setting(("medium",), each) for each in MEDIA),
    required=True,
)
_MOST_CODES = 200
_MANY_OPERATORS = 10
_SPARSE_YEAR = 0.25
"""A year with less than this share of the usual number of incidents is not suggested."""


@dataclass(frozen=True)
class Survey:
    sections: dict[Role, Section]
    loose: list[Question]
    """The questions that have no section to stand in."""
    per_year: Message
    """How many incidents each year has."""

    @property
    def questions(self) -> list[Question]:
        return [*self.loose, *(each for section in self.sections.values() for each in section.questions)]


def survey(files: Sequence[Examined], config: SourceConfig | None = None) -> Survey:
    """Survey the files for a new draft, or beside the source.toml that they have."""
    sections = {}
    for role in ROLES:
        if own := [each for each in files if each.role == role]:
            deliveries = [each.delivery for each in own if each.delivery]
            section = sections[role] = Section(role, deliveries, config.recipe(role) if config else None)
            _choose_sheets(section, own)
            if deliveries:
                columns.choose(section)
    sides = [each for each in sections.values() if each.role in ("incidents", "lengths")]
    for section in sections.values():
        for name in section.chosen:
            # Pressures that only one side has split nothing.
            if name != "pressure_bar" or all(name in each.chosen for each in sides):
                values.ask_about_unit(section, section.table[name])
        values.ask_about_notation(section)
        values.ask_about_filters(section)
    per_year = EMPTY
    if len(sides) > 1 and (config is None or "match" not in config.operators.model_fields_set):
        _ask_about_operators(*sides)
    if "lengths" in sections and not (config and (config.years or config.lengths.year_from_name)):
        per_year = _ask_about_years(sections.get("incidents"), sections["lengths"])
    for name in CODED:
        _ask_about_codes(name, list(sections.values()), config)
    loose = [_question_on_role(each, sections, config) for each in files if each.role is None]
    # An 'undecided' line needs a section to stand in. Without any, the source is refused for lack of files.
    while sections and loose:
        next(iter(sections.values())).ask(loose.pop(0))
    return Survey(sections, loose, per_year)


def _choose_sheets(section: Section, files: list[Examined]) -> None:
    alike = len({tuple(name for name, _ in each.sheets) for each in files}) == 1
    for each in files:
        name = each.file.inner_name
        if each.fault and not each.sheets:
            message = Message("drafting.unread", file=each.fault.file, fault=each.fault.text)
            section.ask(Question("unread", message, (section.role,), "by_hand", required=True))
        elif each.sheets and (each is files[0] or not alike):
            key = (section.role, "sheet") if alike else (section.role, "per_file", glob.escape(name), "sheet")
            choices = [Setting(key, sheet, Message("drafting.sheet_rows", rows=rows)) for sheet, rows in each.sheets]
            if len(choices) > 1:
                choices.append(Setting(key, [sheet for sheet, _ in each.sheets], Message("drafting.all_sheets")))
            message = Message("drafting.which_sheet", file=name, fault=each.fault.message if each.fault else EMPTY)
            question = Question("sheet", message, key, choices=tuple(choices), required=True)
            if each.fault or len(choices) > 1:
                section.ask(question)
            else:
                section.decide(choices[0], question)


def _question_on_role(examined: Examined, sections: dict[Role, Section], config: SourceConfig | None) -> Question:
    name = examined.file.inner_name
    seen = examined.fault.text if examined.fault else EMPTY
    if examined.delivery:
        seen = Message("drafting.headers", headers=examined.delivery.text.headers[:30])
    # Without 'files', a section takes the files that are named after it. It must keep those.
    unlisted = {role for role in sections if config and config.recipe(role).files is None}
    pattern = glob.escape(name)
    choices = (
        *(Setting((role, "files"), [f"{role}*", pattern] if role in unlisted else [pattern]) for role in ROLES),
        Setting(("ignore",), [pattern]),
    )
    return Question("role", Message("drafting.which_role", file=name, seen=seen), (), "role", choices, required=True)


def _ask_about_operators(incidents: Section, lengths: Section) -> None:
    """Ask whether to match operators if that would leave incidents out, or if most operators have none."""
    if "operator" not in incidents.chosen or "operator" not in lengths.chosen:
        return
    reporting, with_length = (
        pl.concat(side.counts(header) for header in side.chosen["operator"]) for side in (incidents, lengths)
    )
    known = set(map(word, with_length["value"]))
    stray = sum(count for name, count in reporting.rows() if word(name) not in known)
    idle = len(known - set(map(word, reporting["value"])))
    mostly_idle = len(known) >= _MANY_OPERATORS and 2 * idle > len(known)
    if stray or mostly_idle:
        key = ("operators", "match")
        message = Message("drafting.match", stray=stray, idle=idle, operators=len(known))
        choices = (Setting(key, True, Message("drafting.matched")), Setting(key, False, Message("drafting.pooled")))
        lengths.ask(Question("match", message, key, choices=choices, suggestion=not mostly_idle))


def _ask_about_years(incidents: Section | None, lengths: Section) -> Message:
    """Ask for the years of an inventory. Give the number of incidents in each year."""
    name = next((name for name in ("date", "year") if incidents and name in incidents.chosen), None)
    evidence, samples, full = EMPTY, [], None
    if incidents and name and (dated := incidents.typed(incidents.table[name]).drop_nulls("typed")).height:
        year = pl.col("typed").dt.year() if name == "date" else pl.col("typed")
        samples = dated.group_by(year=year).agg(pl.sum("count")).sort("year").rows()
        listed = [Message("drafting.year_count", year=year, count=count) for year, count in samples]
        evidence = Message("drafting.per_year", rows=dated["count"].sum(), years=listed)
        counts = dict(samples)
        if name == "date":
            first, last = dated["typed"].sort().gather([0, -1])
            evidence = joined([evidence, Message("drafting.dates", first=first, last=last)])
            counts |= {first.year: 0} if first.month > 1 else {}
            counts |= {last.year: 0} if last.month < 12 else {}
        full = _full_years(counts)
    has_years = "year" in lengths.chosen or "spread" in (each.name for each in lengths.questions)
    if lengths.deliveries and not has_years and not getattr(lengths.recipe, "spread", None):
        message = Message("drafting.which_years", evidence=evidence, full=full or [])
        by_name = Setting(("lengths", "year_from_name"), True, Message("drafting.year_from_name"))
        per_year = tuple((str(year), count) for year, count in samples)
        lengths.ask(Question("years", message, ("years",), "years", (by_name,), full, per_year, required=True))
    return evidence


def _full_years(counts: dict[int, int]) -> list[int] | None:
    """Give the first and last of the longest run of years that each have a usual number of incidents."""
    usual = sum(count**2 for count in counts.values()) / max(sum(counts.values()), 1)
    years = sorted(year for year, count in counts.items() if count and count >= _SPARSE_YEAR * usual)
    runs = grouped(years, lambda year: year - years.index(year)).values()
    longest = max(runs, key=len, default=None)
    return [longest[0], longest[-1]] if longest else None


def _ask_about_codes(name: str, sections: list[Section], config: SourceConfig | None) -> None:
    """Ask once for the unknown words of one column, in whichever files they occur."""
    codes = config.codes if config else {}
    found = [
        (section, words)
        for section in sections
        if name in section.chosen
        for each in section.deliveries
        if (words := each.unknown_words(section.table[name], section.chosen[name], codes)).height
    ]
    if not found:
        return
    section, counts = found[0][0], pl.concat(words for _, words in found).group_by("value").sum()
    column, key, samples = section.table[name], ("codes", name), as_samples(counts, _MOST_CODES)
    vocabulary = Vocabulary(column, codes, section.deliveries[0].text.file)
    texts = [text for text, _ in samples]
    likely = grouped(filter(vocabulary.suggestions, texts), lambda text: vocabulary.suggestions(text)[0])
    meanings = list(dict.fromkeys([*column.choices, *codes.get(name, ())]))
    about = {"words": with_counts(counts, _MOST_CODES), "doubts": vocabulary.doubts_about(texts), "choices": meanings}
    message = Message("drafting.which_codes", column=name, **about)
    choices, header = tuple(Setting(key, each) for each in meanings), section.chosen[name][0]
    section.ask(Question(f"{name}_codes", message, key, "codes", choices, dict(likely), samples, header))
