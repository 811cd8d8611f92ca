"""Turn lengths that are spread over many columns into one entry per row and column."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase

import polars as pl

from faalkans import reading
from faalkans.core import Finding, InputFile, did_you_mean, refusal
from faalkans.messages import Message
from faalkans.reading import StandardTable, units
from faalkans.reading.layout.headers import split_unit
from faalkans.reading.values import filters, partial_sums
from faalkans.sources import class_units
from faalkans.sources.config import SourceConfig, Spread
from faalkans.sources.rows import pipe_groups
from faalkans.tables import classes, frames
from faalkans.tables.columns import UNKNOWN, Column
from faalkans.tables.extracts import LENGTHS
from faalkans.tables.vocabulary import MATERIALS

_COLUMNS = {column.key: column.name for column in LENGTHS.columns}
_LENGTH = "length of a spread column"
_PLACE = "place of a spread column"
_FOUR_DIGITS = r"\d{4}"


def read(file: InputFile, config: SourceConfig, spread: Spread) -> StandardTable:
    """Read the file as a lengths table with pipe groups, in which `row` repeats.

    A problem with a length has the header of its column in `column`.
    """
    config = config.model_copy(update={"lengths": config.lengths.for_file(file)})
    if "length" not in config.lengths.units or "length" in config.lengths.columns:
        raise refusal("spread_recipe", Message("sources.spread_unit"), file=file.name)
    pattern = _pattern(spread, lambda name: _words_pattern(getattr(spread, name, {})))
    text = reading.read_text(file, LENGTHS, config.lengths, header_pattern=pattern.pattern)
    matches = {header: match for header in _not_skipped(text.headers, spread) if (match := pattern.fullmatch(header))}
    if not matches:
        message = Message("sources.spread_no_header", pattern=spread.header, headers=text.headers[:12])
        raise refusal("spread_recipe", message, file=file.name)
    _check_length_unit(file, config, list(matches))
    spread, unit_findings = _in_standard_units(file, config, spread)
    try:
        meanings = _read_headers(config, spread, [match.groupdict() for match in matches.values()])
    except ValueError as error:
        raise refusal(
            "spread_recipe", Message("sources.spread_meaning", reason=error.args[0]), file=file.name
        ) from None

    wide, filter_findings = filters.apply(text, config.lengths)
    entries = _one_per_length(wide, list(matches), [name for name in wide.columns if not pattern.fullmatch(name)])
    named = config.lengths.columns | {"length": _LENGTH}
    recipe = config.lengths.model_copy(update={"columns": named, "keep": {}, "drop": {}})
    headers = [*(header for header in text.headers if not pattern.fullmatch(header)), _LENGTH]
    reshaped = replace(text, frame=entries.drop(_PLACE), headers=headers)
    standard = reading.standardise(reshaped, LENGTHS, recipe, config.codes)

    rows = pipe_groups.with_groups(standard.frame, config).with_columns(meanings[entries[_PLACE]])
    unread = rows.with_columns(header=pl.Series(list(matches))[entries[_PLACE]]).filter(pl.col("length_km").is_null())
    unlisted = _warn_of_unlisted_words(file, spread, standard.unused_headers)
    findings = [*standard.findings, *filter_findings, *unit_findings, *unlisted]
    if "year" not in pattern.groupindex and not any(each.code == "subtotals" for each in findings):
        labels = pl.Series(list(matches))[entries[_PLACE]]
        amounts = rows.select("row", group="row", label=labels, amount=_in_unit_of_file(config))
        findings += map(text.parts.locate, partial_sums.find(file, amounts))
    return replace(
        standard,
        frame=rows,
        present=standard.present | {_COLUMNS[name] for name in pattern.groupindex},
        problems=_with_headers(standard.problems, unread),
        rows_read=text.frame.height,
        filtered=text.frame.height - wide.height,
        findings=findings,
    )


def _in_unit_of_file(config: SourceConfig) -> pl.Expr:
    unit = units.of_cell(config.lengths.units["length"]) or "km"
    return pl.col("length_km") / float(units.factors(LENGTHS["length_km"])[unit])


def _check_length_unit(file: InputFile, config: SourceConfig, headers: list[str]) -> None:
    """Refuse a header that ends in another unit of length than the recipe gives."""
    given = units.UNITS.get(config.lengths.units["length"].strip().lower())
    for header in headers:
        stated = split_unit(header)[1]
        if given and stated in units.OF_LENGTHS and stated != given:
            message = Message("sources.units_disagree", header=header, stated=stated, given=given, key="length")
            raise refusal("unit", message, file=file.name)


def _in_standard_units(file: InputFile, config: SourceConfig, spread: Spread) -> tuple[Spread, list[Finding]]:
    """Convert the diameters and pressures that the words of the headers stand for."""
    converted, findings = {}, []
    for key, column in class_units.COLUMNS.items():
        meanings: dict[str, str | float] = getattr(spread, key)
        if not meanings:
            continue
        # A unit after the word is that of the meaning only if the two are the same: 4 inch may be listed as 100.
        after = re.search(rf"\{{{key}\}}[\W_]*?([^\W_]+|\")", spread.header)
        numbers = {word: each for word, each in meanings.items() if not isinstance(each, str)}
        literal = numbers and all(word.replace(",", ".") == f"{each:g}" for word, each in numbers.items())
        stated = units.UNITS.get(after[1].lower()) if after and literal else None
        header = f"{key} ({stated})" if stated and stated not in units.OF_LENGTHS else ""
        scale = class_units.scale(
            file, key, config.lengths.units.get(key, config.lengths.units.get(column.name)), header
        )
        findings += scale.check(meanings.values(), file)
        converted[key] = {
            word: scale.label(each) if isinstance(each, str) else scale.number(each) for word, each in meanings.items()
        }
    return spread.model_copy(update=converted), findings


def _check_limits(values: pl.Series, column: Column) -> None:
    for value in values.drop_nulls():
        if not (column.minimum or 0) <= value <= (column.maximum or value):
            limits = {"minimum": column.minimum, "maximum": column.maximum}
            raise ValueError(Message("sources.outside_limits", value=value, column=column.name, **limits))


def _one_per_length(wide: pl.DataFrame, headers: list[str], others: list[str]) -> pl.DataFrame:
    """Stack the lengths, without those that are empty or 0. Keep each row's first, so that it stays in the account."""
    length = pl.col(_LENGTH).str.strip_chars().replace("", None).fill_null("0")
    parts = (
        wide.lazy().select(*others, pl.col(header).alias(_LENGTH), pl.lit(place).alias(_PLACE))
        for place, header in enumerate(headers)
    )
    entries = pl.concat(parts).with_columns(length).filter((pl.col(_LENGTH) != "0") | (pl.col(_PLACE) == 0))
    return entries.sort("row", _PLACE).collect()


def _pattern(spread: Spread, words: Callable[[str], str]) -> re.Pattern[str]:
    parts = re.split(r"\{(.*?)\}", spread.header)
    joined = "".join(f"(?P<{part}>{words(part)})" if place % 2 else re.escape(part) for place, part in enumerate(parts))
    return re.compile(joined, re.IGNORECASE)


def _words_pattern(words: Mapping[str, object]) -> str:
    return "|".join(map(re.escape, sorted(words, key=len, reverse=True))) or _FOUR_DIGITS


def _not_skipped(headers: list[str], spread: Spread) -> list[str]:
    return [each for each in headers if not any(fnmatchcase(each.lower(), skip.lower()) for skip in spread.skip)]


def _read_headers(config: SourceConfig, spread: Spread, words: list[dict[str, str]]) -> pl.DataFrame:
    """Make one row per column of lengths, with what its header says of the pipes, or raise ValueError."""
    columns, values = frames.empty(LENGTHS).clear(len(words)), {}
    for name in words[0]:
        meaning = {word.lower(): value for word, value in getattr(spread, name, {}).items()}
        meant = [meaning.get(each[name].lower(), each[name]) for each in words]
        given = values[name] = [None if value == UNKNOWN else value for value in meant]
        if name == "material":
            _check_materials(given, config)
            series = pl.Series(given, dtype=pl.String)
        elif name in ("year", "install_year"):
            series = pl.Series([None if each is None else int(each) for each in given], dtype=pl.Int32)
        else:
            series = pl.Series([None if isinstance(each, str) else each for each in given], dtype=pl.Float64)
        if name != "material":
            _check_limits(series, LENGTHS[_COLUMNS[name]])
        columns = columns.with_columns(series.alias(_COLUMNS[name]))
    columns = pipe_groups.with_groups(columns, config)
    from_header = [_COLUMNS[name] for name in values] + ["install_period"] * ("install_year" in values)
    for name, group in (("diameter", "band"), ("pressure", "pressure_class")):
        if name in values:
            labels = {each for each in getattr(spread, name).values() if isinstance(each, str)} - {UNKNOWN}
            classify = pipe_groups.bands_of_classes if name == "diameter" else _pressure_classes
            known = classify(sorted(labels), config) if labels else {}
            by_label = pl.Series([known.get(str(each)) for each in values[name]], dtype=pl.String)
            columns = columns.with_columns(pl.coalesce(by_label.cast(pl.Categorical), group).alias(group))
            from_header.append(group)
    return columns.select(from_header)


def _check_materials(given: list[str | float | None], config: SourceConfig) -> None:
    known = [*MATERIALS, *config.codes.get("material", ())]
    for material in given:
        if material is not None and material not in known:
            hint = did_you_mean(str(material), known)
            raise ValueError(Message("sources.no_material", material=material, hint=hint))


def _pressure_classes(labels: list[str], config: SourceConfig) -> Mapping[str, str | None]:
    own = config.pressure_classes
    found = {each.label: pipe_groups.containing(each, own) for each in classes.pressure_classes(labels)}
    if not all(found.values()):
        raise ValueError(Message("sources.pressures_do_not_fit", classes=[each.label for each in own]))
    return found


def _with_headers(problems: pl.DataFrame, unread: pl.DataFrame) -> pl.DataFrame:
    """List the problems of a row's other values once, and those of its lengths under their own headers."""
    of_length = pl.col("column") == "length_km"
    place = pl.int_range(pl.len()).over("row").alias("place")
    lengths = (
        problems.filter(of_length)
        .with_columns(place)
        .join(unread.select("row", "header", place), on=["row", "place"], maintain_order="left")
        .with_columns(column="header")
    )
    return pl.concat([problems.filter(~of_length).unique(maintain_order=True), lengths.select(problems.columns)])


def _warn_of_unlisted_words(file: InputFile, spread: Spread, unused: list[str]) -> list[Finding]:
    any_word = _pattern(spread, lambda name: _FOUR_DIGITS if name == "year" else ".+")
    unlisted = list(filter(any_word.fullmatch, _not_skipped(unused, spread)))
    if not unlisted:
        return []
    message = Message("sources.spread_header_unknown", pattern=spread.header, headers=unlisted)
    return [Finding("warning", "spread_header_unknown", message, file=file.name)]
