"""Choose the header of each standard column, or ask for it."""

import glob
from dataclasses import replace

import polars as pl

from faalkans.messages import EMPTY, Message
from faalkans.reading.cell_text import YEAR
from faalkans.reading.layout import headers
from faalkans.reading.results import first_few
from faalkans.sources.drafting.evidence import Delivery, hints_at, material_named
from faalkans.sources.drafting.questions import Question, Setting
from faalkans.sources.drafting.section import Section
from faalkans.tables.columns import Column
from faalkans.tables.extracts import INCIDENTS

_FIRST_FILLED = Message("drafting.first_filled")
_NOT_READ = Message("drafting.no_column")
_MOST_CHOICES = 12
_FAR_MORE = 1.25
_OTHER_YEAR_SHARE = 0.05


def choose(section: Section) -> None:
    found = [each.candidates(section.table) for each in section.deliveries]
    spread = [header for each in section.deliveries for header in each.spread_headers() if section.role == "lengths"]
    undated = section.role == "incidents" and not any({"date", "year"} & each.keys() for each in found)
    for column in section.table.columns:
        per_file = [each.get(column.name, []) for each in found]
        if column.name == "length_km" and getattr(section.recipe, "spread", None):
            continue
        if _is_settled(section, column):
            known = (each.known_headers(section.table).get(column.name, []) for each in section.deliveries)
            _use(section, column, [header for each in known for header in each])
        elif column.name == "length_km" and spread:
            _ask_about_spread(section, column, list(dict.fromkeys(spread)))
        elif not _ask_about_unfit(section, column, per_file):
            if any(per_file):
                _choose_column(section, column, per_file)
            elif column.required or (column.name == "date" and undated):
                _ask_for_column(section, column)


def _is_settled(section: Section, column: Column) -> bool:
    return section.recipe is not None and all(
        headers.named(each.recipe, column) is not None for each in section.deliveries
    )


def _use(section: Section, column: Column, own: list[str]) -> None:
    section.mentioned.update(own)
    if own:
        section.chosen[column.name] = list(dict.fromkeys(own))


def _is_needed(section: Section, column: Column) -> bool:
    """Tell whether the reader cannot do without this column, and finds none by itself."""
    vital = {"date", "year"} if section.role == "incidents" else {column.name} if column.required else set()
    known = (each.known_headers(section.table) for each in section.deliveries)
    return column.name in vital and any(map(vital.isdisjoint, known))


def _question(section: Section, column: Column, message: Message, choices: list[Setting]) -> Question:
    key = (section.role, "columns", column.key)
    return Question(column.key, message, key, choices=tuple(choices), required=_is_needed(section, column))


def _choice(section: Section, column: Column, own: list[str], note: Message = EMPTY) -> Setting:
    return Setting((section.role, "columns", column.key), own[0] if len(own) == 1 else own, note)


def _described(section: Section, column: Column, header: str) -> Setting:
    """Offer a header with counts instead of values: it may turn out to hold something personal."""
    counts = section.counts(header)
    note = Message("drafting.filled", rows=int(counts["count"].sum()), values=counts.height)
    return _choice(section, column, [header], note)


def _choose_column(section: Section, column: Column, per_file: list[list[str]]) -> None:
    found = list(dict.fromkeys(header for each in per_file for header in each))
    known = all(headers.recognise(header, section.table) for header in found)
    # Rows that share an id count once. Among ids that never repeat, the choice changes nothing.
    repeats = column.name == "id" and any(section.counts(header)["count"].gt(1).any() for header in found)
    if column.name == "id" and not repeats:
        per_file = [each[:1] for each in per_file]
        found = list(dict.fromkeys(header for each in per_file for header in each))
    single = all(len(each) == 1 or (known and not each) for each in per_file)
    details = _details(section, column, found[0]) if column.name == "material" and len(found) == 1 else []
    is_guessed_date = column.name == "date" and not known
    other_year = is_guessed_date and any(_is_of_other_years(each, found) for each in section.deliveries)
    fuller = _fuller_lengths(section, column, found[0]) if column.name == "length_km" and len(found) == 1 else []
    section.mentioned.update(found, details, fuller)

    choices = [_described(section, column, header) for header in (*found, *fuller)]
    if len(combined := [*details, *found]) > 1:
        choices.append(_choice(section, column, combined, _FIRST_FILLED))
    if not (column.required or _is_needed(section, column)):
        choices.append(_choice(section, column, [], _NOT_READ))
    doubts = {"repeats": repeats, "lacking": not all(per_file), "other_year": other_year, "details": details}
    message = Message("drafting.which_column", key=column.key, meaning=column.meaning, zeros=bool(fuller), **doubts)
    question = _question(section, column, message, choices)
    likely, setting = found, _choice(section, column, found, section.examples(found[0]))
    if details or fuller:
        likely = combined if details else fuller[:1]
        section.ask(replace(question, suggestion=_choice(section, column, likely).value))
    elif not single or other_year or (repeats and not known):
        section.ask(question)
        # The unit of a length and the years of incidents are asked all the same.
        likely = found[:1] if column.name in ("length_km", "date") else []
    elif not known:
        section.decide(setting, question)
    elif all(per_file):
        section.settings.append(setting)
    if section.recipe is None or question.required or column.key in section.recipe.undecided:
        _use(section, column, likely)
    elif known:
        _use(section, column, found)


def _fuller_lengths(section: Section, column: Column, main: str) -> list[str]:
    """Find columns of lengths that far more rows have than the main one, which then is mostly 0 or empty."""

    def filled(delivery: Delivery, header: str) -> int:
        return int(delivery.typed(header, column).filter(pl.col("typed") > 0)["count"].sum())

    found = (
        header
        for each in section.deliveries
        if main in each.counts
        for header in each.free_headers(section.table)
        if hints_at("headers", "length", header) and filled(each, header) > _FAR_MORE * filled(each, main)
    )
    return list(dict.fromkeys(found))


def _details(section: Section, column: Column, main: str) -> list[str]:
    """Find columns that name the material where the main one has an unknown word, such as the kind of 'plastic'."""
    found = []
    for each in (each for each in section.deliveries if main in each.counts):
        vague = each.text.frame[main].is_in(each.typed(main, column).filter("problem")["value"].implode())
        for header in each.free_headers(section.table) if vague.any() else ():
            filled = each.text.frame[header].is_not_null()
            only_there = 2 * (filled & vague).sum() > filled.sum()
            if header != main and only_there and each.values_reveal(header, column):
                found.append(header)
    return list(dict.fromkeys(found))


def _is_of_other_years(delivery: Delivery, dates: list[str]) -> bool:
    """Tell whether a guessed date disagrees with the file's year column, as the date of a later change does."""
    years = delivery.candidates(INCIDENTS).get("year", [])
    own = [header for header in dates if header in delivery.counts]
    if not (years and own):
        return False
    differs = delivery.years(own[0], INCIDENTS["date"]) != delivery.years(years[0], INCIDENTS["year"])
    return differs.sum() > _OTHER_YEAR_SHARE * delivery.rows


def _ask_about_unfit(section: Section, column: Column, per_file: list[list[str]]) -> bool:
    """Ask about a known header whose values are something else, such as a 'date' with the day of the month."""
    for each in section.deliveries:
        for header in each.known_headers(section.table).get(column.name, []):
            if each.is_unfit(header, column):
                read, unread = each.readable(header, column)
                others = list(dict.fromkeys(other for own in per_file for other in own if other != header))
                choices = [_described(section, column, other) for other in others]
                choices += [] if column.required else [_choice(section, column, [], _NOT_READ)]
                about = {"header": header, "key": column.key, "is_date": column.name == "date"}
                message = Message("drafting.unfit", unread=unread, rows=read + unread, **about)
                question = _question(section, column, message, choices)
                suggestion = choices[0].value if choices and len(others) < 2 else None
                section.ask(replace(question, suggestion=suggestion, header=header))
                section.mentioned.update([header], others)
                return True
    return False


def _ask_for_column(section: Section, column: Column) -> None:
    """Ask for a column that no header hints at. For a length, offer the columns of numbers."""
    amounts = (each.amounts(section.table) for each in section.deliveries if column.kind == "number")
    found = list(dict.fromkeys(header for each in amounts for header in each))[:_MOST_CHOICES]
    message = Message("drafting.missing_column", key=column.key, meaning=column.meaning, choices=len(found))
    question = _question(section, column, message, [_described(section, column, header) for header in found])
    if len(found) == 1:
        question = replace(question, suggestion=found[0])
    section.mentioned.update(found)
    section.ask(question)
    # The longest figures stand in, so that the unit and the decimal mark are asked in the same round.
    if found:
        _use(section, column, [max(found, key=lambda header: max(map(len, section.counts(header)["value"])))])


def _ask_about_spread(section: Section, column: Column, spread: list[str]) -> None:
    section.mentioned.update(spread)
    totals = sorted((header for header in spread if hints_at("headers", "total", header)), key=len)[:1]
    choices = [_choice(section, column, [header], Message("drafting.total_alone")) for header in totals]
    key, materials = (section.role, "spread"), {header: material_named(header) for header in spread}
    patterns = {YEAR.sub("{year}", header, count=1) for header in spread}
    if len(patterns) == 1 and (pattern := patterns.pop()) not in spread:
        choices.append(Setting(key, {"header": pattern}, Message("drafting.column_per_year")))
    elif all(materials.values()):
        note = Message("drafting.column_per_material", headers=spread)
        skip = [glob.escape(header) for header in section.headers if hints_at("headers", "total", header)]
        choices.append(Setting(key, {"header": "{material}", "material": materials, "skip": skip}, note))
    message = Message("drafting.spread", count=len(spread), headers=first_few(spread, 12))
    section.ask(replace(_question(section, column, message, choices), name="spread"))
    _use(section, column, totals or spread)
