"""Ask what a section's values leave open: their unit, how they are written, and which rows belong."""

import re

import polars as pl

from faalkans.messages import EMPTY, Message
from faalkans.reading import units
from faalkans.reading.cell_text import tokens, with_counts, word
from faalkans.reading.layout import headers
from faalkans.sources.drafting.evidence import hints_at, is_personal
from faalkans.sources.drafting.questions import Question, Setting
from faalkans.sources.drafting.section import Section, as_samples
from faalkans.tables.columns import Column

_FILTER_VALUES = 30
_SMALLEST_MAIN_MM, _SMALLEST_USUAL_MM, _WIDEST_USUAL_MM = 25, 50, 1000
_USUAL_UNITS = {"km": ("m", "km", "ft", "mile"), "mm": ("mm", "inch", "cm", "m")}
_NOTATIONS = {"decimal": (",", "."), "date_order": ("dmy", "mdy", "ymd")}


def ask_about_unit(section: Section, column: Column) -> None:
    own = section.chosen[column.name]
    is_spread = column.unit == "km" and len(own) > 1 and any(each.name == "spread" for each in section.questions)
    if not column.unit or all({column.key, column.name} & each.recipe.units.keys() for each in section.deliveries):
        return
    numbers = section.typed(column).filter(pl.col("typed") > 0).cast({"typed": pl.Float64}).sort("typed")
    if numbers.is_empty():
        return
    typical = numbers.filter(pl.col("count").cum_sum() * 2 >= pl.col("count").sum())["typed"][0]
    is_length, key = column.unit == "km", (section.role, "units", column.key)
    stated = [headers.stated_unit(header, column, section.table) for header in own]
    if all(stated) and not is_spread:
        _doubt_stated_unit(section, column, str(stated[0]), typical)
        return
    figure = numbers.select((pl.col("typed") * pl.col("count")).sum()).item() if is_length else typical
    factors = units.factors(column)
    usual = _USUAL_UNITS.get(column.unit, tuple(factors))
    notes = {
        unit: Message("drafting.unit_figure", is_sum=is_length, figure=figure * float(factors[unit]), unit=column.unit)
        for unit in usual
    }
    question = Question(
        f"{column.key}_unit",
        Message("drafting.which_unit", header=own[0], typical=typical),
        key,
        choices=tuple(Setting(key, unit, note) for unit, note in notes.items()),
        suggestion=_likely_unit(column, own[0], typical),
        samples=as_samples(section.counts(own[0]), 4),
        header=own[0],
        required=is_length or (column.unit == "mm" and typical < _SMALLEST_MAIN_MM),
    )
    named = {unit for header in own for unit in _units_in(header) or [None]}
    if len(named) == 1 and (unit := named.pop()) in usual:
        section.decide(Setting(key, unit, Message("drafting.unit_in_header")), question)
    elif column.unit == "mm" and typical >= _SMALLEST_USUAL_MM:
        section.decide(Setting(key, "mm", Message("drafting.millimetres", typical=typical)), question)
    else:
        section.ask(question)


def _doubt_stated_unit(section: Section, column: Column, unit: str, typical: float) -> None:
    """Ask about a header whose unit would make the typical pipe very wide, as when millimetres are labelled cm."""
    header, size = section.chosen[column.name][0], typical * float(units.factors(column).get(unit, 1))
    if column.unit != "mm" or unit == "mm" or size < _WIDEST_USUAL_MM or len(section.chosen[column.name]) > 1:
        return
    key, wrong = (section.role, "units", column.key), [*(section.recipe.mislabelled if section.recipe else ()), header]
    overruled = Setting((section.role, "mislabelled"), wrong, Message("drafting.with_the_line_above"))
    choices = (
        Setting(key, "mm", Message("drafting.header_is_wrong", size=typical), (overruled,)),
        Setting(key, unit, Message("drafting.header_is_right", size=size)),
    )
    message = Message("drafting.mislabelled", header=header, unit=unit, size=size)
    samples = as_samples(section.counts(header), 4)
    section.ask(Question("mislabelled", message, key, choices=choices, samples=samples, header=header))


def _units_in(header: str) -> list[str | None]:
    """List the units that stand in a header as a whole word. 'In' and a single letter may be anything."""
    return [units.UNITS[each] for each in tokens(header) if each in units.UNITS and len(each) > 1 and each != "in"]


def _likely_unit(column: Column, header: str, typical: float) -> str | None:
    if column.unit == "mm" and typical < _SMALLEST_MAIN_MM:
        return "m" if typical < 1 else "inch"
    return "mile" if column.unit == "km" and "mile" in word(header) else None


def ask_about_notation(section: Section) -> None:
    """Ask for the decimal mark and the order of a date, if a file does not show them."""
    chosen = {section.table[name]: own for name, own in section.chosen.items()}
    written = {column: own for column, own in chosen.items() if column.kind in ("number", "date", "year")}
    faults = {name: fault for each in section.deliveries for name, fault in each.ambiguities(written).items()}
    for name, fault in faults.items():
        key, header = (section.role, name), str(fault.column)
        message = Message("drafting.which_notation", header=header, value=fault.value, readings=fault.message)
        choices = tuple(Setting(key, each) for each in _NOTATIONS[name])
        samples = as_samples(section.counts(header), 4)
        section.ask(Question(name, message, key, choices=choices, samples=samples, header=header, required=True))


def ask_about_filters(section: Section) -> None:
    """Ask about each column that has a value such as 'cancelled' or 'service line', or more than one medium."""
    filtered = {word(header) for each in section.deliveries for header in (*each.recipe.keep, *each.recipe.drop)}
    for header in section.headers:
        if header in section.mentioned or word(header) in filtered or is_personal(header):
            continue
        counts = section.counts(header)
        values = counts["value"].sort().to_list() if counts.height <= _FILTER_VALUES else []
        of_kinds = hints_at("filters", "headers", header)
        # Under any other header, a longer text is likelier a remark or an address than a kind of row.
        labels = [each for each in values if of_kinds or re.fullmatch(r"[^\W\d]+( [^\W\d]+)?", each)]
        mains, suspect, media = (
            [each for each in labels if hints_at("filters", kind, each)] for kind in ("mains", "values", "media")
        )
        if mains and len(values) > len(mains):
            rule, suggestion = "keep", mains
        elif suspect:
            rule, suggestion = "drop", suspect
        elif len(set(map(word, media))) > 1:
            rule, suggestion = "keep", None
        else:
            continue
        listed = counts if of_kinds else counts.filter(pl.col("value").is_in([*mains, *suspect, *media]))
        belongs = Message(f"drafting.belongs.{section.role}") if section.role in ("incidents", "lengths") else EMPTY
        about = {"values": with_counts(listed, _FILTER_VALUES), "others": counts.height - listed.height}
        message = Message("drafting.filter", header=header, belongs=belongs, rule=rule, **about)
        key, samples = (section.role, rule, header), as_samples(listed, _FILTER_VALUES)
        section.ask(Question(word(header), message, key, "several", (), suggestion, samples, header))
        section.mentioned.add(header)
