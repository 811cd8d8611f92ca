"""Parse numbers as people write them: with either decimal mark, thousands separators, and a unit in the cell."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import polars as pl

from faalkans.messages import Message, encode
from faalkans.reading import units
from faalkans.reading.values.parsed import Ambiguous, Parsed
from faalkans.tables.columns import Column

_PLAIN = r"^-?[0-9]+(?:[.,][0-9]+)?(?:e0)?$"
_PARTS = (
    r"^(?<prefix>dn|[ø⌀∅φ]|de?|dia\.?)?[\s-]??\s*"
    r"(?<digits>[+-]?(?:[0-9][0-9.,'’\s]*[0-9][.,]?|[0-9][.,]?|[.,][0-9]+)(?:e[+-]?[0-9]+)?)??"
    r"[\s-]*(?:(?<top>[1357]|1[135])/(?<bottom>2|4|8|16))?\s*(?<unit>[a-zω%\"″”][a-z_\s]*1?|'')?$"
)
_FRACTIONS = {"½": " 1/2", "¼": " 1/4", "¾": " 3/4", "−": "-"}
_AMBIGUOUS = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_DATE = r"(?i)^\d{4}-\d\d-\d\d|^\d{1,2}-[a-z]{3}$"
_TIMES = "[xX×*]"
_WITH_WALL = (
    r"(?i)^(?<prefix>[^0-9]*)(?<size>[0-9]+(?:[.,][0-9]+)?)\s*(?:mm)?\s*"
    rf"{_TIMES}\s*(?<wall>[0-9]+(?:[.,][0-9]+)?)\s*(?<unit>mm)?$"
)
_THICKEST_WALL = 4
"""A diameter is at least this many times its wall."""
_DIGITS = pl.col("digits")


@dataclass(frozen=True)
class Notation:
    """What the recipe and the rest of the file tell of the decimal mark."""

    decimal: str | None
    separator: str | None
    marks_elsewhere: Callable[[], set[str]]


def _number_pattern(mark: str) -> str:
    """Make the pattern of the numbers that can be read with this decimal mark."""
    other = "," if mark == "." else "."
    plain = rf"(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:e[+-]?[0-9]+)?"
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{other}][0-9]{{3}})+|(?:[\s'’][0-9]{{3}})+)(?:[{mark}][0-9]*)?"
    return rf"^[+-]?(?:{plain}|{grouped})$"


def split(texts: pl.Series) -> pl.DataFrame:
    """Split each text into prefix, digits, inch fraction and unit, and note which decimal marks its digits allow."""
    frame = pl.DataFrame({"text": texts}).with_row_index()
    plain = pl.col("text").str.contains(_PLAIN).fill_null(True)
    # Most numbers are plain, and taking a text apart is slow.
    with_extras = frame.filter(~plain).select(
        "index", pl.col("text").str.to_lowercase().str.replace_many(_FRACTIONS).str.extract_groups(_PARTS)
    )
    parts = frame.join(with_extras.unnest("text"), on="index", how="left", maintain_order="left")
    return parts.with_columns(digits=pl.when(plain).then("text").otherwise("digits")).with_columns(
        point=_DIGITS.str.contains(_number_pattern(".")),
        comma=_DIGITS.str.contains(_number_pattern(",")),
        typed=_DIGITS.str.contains(r"\..*e"),
    )


def proven_marks(parts: pl.DataFrame, typed_file: bool) -> set[str]:
    """Find the decimal marks that some number needs to be readable. Cells stored as a number do not count."""
    written = parts.filter(~pl.col("typed")) if typed_file else parts
    only_point, only_comma = written["point"] & ~written["comma"], written["comma"] & ~written["point"]
    return {mark for mark, shown in ((".", only_point), (",", only_comma)) if shown.any()}


def parse(texts: pl.Series, column: Column, unit: str | None, notation: Notation) -> Parsed:
    """Parse numbers and convert them to the column's unit. `unit` is that of the cells which name none."""
    unit = unit or column.unit or ""
    if column.key == "diameter":
        texts = _without_wall(texts)
    if notation.decimal != "," and _are_plain(texts):
        numbers = pl.DataFrame({"number": texts.cast(pl.Float64)}).with_columns(unit=pl.lit(unit))
    else:
        numbers = _read(split(texts), column, unit, notation)
    values = _convert(numbers, column)
    problems = pl.repeat(None, len(texts), dtype=pl.String, eager=True)
    if (unread := texts.is_not_null() & ~values.is_finite().fill_null(False)).any():
        problems = problems.set(unread, encode(Message("reading.cell.no_number", decimal=notation.decimal)))
        dates = texts.str.contains(_DATE).fill_null(False)
        problems = problems.set(dates, encode(Message("reading.cell.number_became_date")))
    if column.kind == "integer":
        broken = ((values != values.round()) | (values.abs() > 2**53)).fill_null(False)
        problems = problems.set(broken, encode(Message("reading.cell.no_whole_number")))
    return Parsed(values.set(problems.is_not_null(), None), problems)


def _without_wall(texts: pl.Series) -> pl.Series:
    """Take the diameter from `110x6,6`. A second size that is no thin wall, as in `600x900`, stays unreadable."""
    if not texts.str.contains(_TIMES).any():
        return texts
    parts = texts.str.extract_groups(_WITH_WALL).struct.unnest()
    size, wall = (parts[name].str.replace(",", ".").cast(pl.Float64) for name in ("size", "wall"))
    bare = parts.select(pl.concat_str("prefix", "size", "unit", ignore_nulls=True)).to_series()
    return bare.zip_with((wall * _THICKEST_WALL <= size).fill_null(False), texts)


def _are_plain(texts: pl.Series) -> bool:
    """Tell whether all texts are bare numbers whose point is clearly a decimal mark. That is the quick, usual case."""
    if not texts.str.contains(r"^-?[0-9]+(?:\.[0-9]+)?(?:e-?[0-9]{1,2})?$").all():
        return False
    either = texts.str.contains(_AMBIGUOUS)
    return not either.any() or (texts.str.contains(r"\.[0-9]+$") & ~either).any()


def _read(parts: pl.DataFrame, column: Column, unit: str, notation: Notation) -> pl.DataFrame:
    """Add the `number` and the `unit` of each text."""
    point, comma = pl.col("point"), pl.col("comma")
    if mark := notation.decimal:
        own = pl.col("typed") if notation.separator is None else pl.lit(False)
        readable = (point if mark == "." else comma) | (own & point)
    else:
        mark = _choose_mark(parts, column, notation)
        readable = point | comma
    with_point = point & (~comma | (mark == "."))
    either = _DIGITS.str.contains(_AMBIGUOUS) & pl.lit(mark is None)
    digits = (
        pl.when(either)
        .then(_DIGITS.str.replace(r"[.,]", ""))
        .when(with_point)
        .then(_DIGITS.str.replace_all(r"[,\s'’]", ""))
        .otherwise(_DIGITS.str.replace_all(r"[.\s'’]", "").str.replace(",", ".", literal=True))
    )
    number = pl.when(readable).then(digits.cast(pl.Float64, strict=False))
    fraction = pl.col("top").cast(pl.Float64) / pl.col("bottom").cast(pl.Float64)
    parts = parts.with_columns(_cell_unit(column, unit).alias("unit"))
    in_inches = pl.when(pl.col("unit") == "inch").then(pl.when(_DIGITS.is_null()).then(0).otherwise(number) + fraction)
    return parts.with_columns(number=pl.when(fraction.is_null()).then(number).otherwise(in_inches))


def _choose_mark(parts: pl.DataFrame, column: Column, notation: Notation) -> str | None:
    """Choose the decimal mark of numbers such as 1.250. Give None if there are none, or if it must group thousands."""
    doubtful = parts.filter(_DIGITS.str.contains(_AMBIGUOUS))
    if doubtful.is_empty():
        return None
    marks = proven_marks(parts, notation.separator is None)
    if not marks:
        marks = notation.marks_elsewhere()
        grouped = any(not doubtful["digits"].str.contains(mark, literal=True).all() for mark in marks)
        if grouped and parts["digits"].str.contains(r"^[0-9]{4,}$").any():
            # A column that has 1250 does not write thousands as 1.250, whatever other columns do.
            marks = {".", ","}
    if len(marks) == 1:
        return marks.pop()
    if not marks and notation.separator == "," and not doubtful["digits"].str.contains(",").any():
        return "."
    if column.kind == "integer" and not doubtful["digits"].str.ends_with("000").all():
        return None
    value, digits = doubtful.select("text", "digits").row(0)
    large, small = digits[:-4] + digits[-3:], round(float(digits.replace(",", ".")))
    message = Message("reading.number.ambiguous", large=large, small=small, both_marks=bool(marks))
    raise Ambiguous(value, message, message.remedy)


def _cell_unit(column: Column, unit: str) -> pl.Expr:
    """Choose each cell's unit: its own if it names one, else the column's. DN is always in mm."""
    written, prefix = pl.col("unit"), pl.col("prefix")
    own = written.str.replace_all(r"\s", "").replace_strict(units.UNITS, default="?", return_dtype=pl.String)
    return (
        pl.when(prefix.is_not_null() & pl.lit(column.unit != "mm"))
        .then(pl.lit("?"))
        .when(written.is_not_null())
        .then(own)
        .when(prefix == "dn")
        .then(pl.lit("mm"))
        .otherwise(pl.lit(unit))
    )


def _convert(parts: pl.DataFrame, column: Column) -> pl.Series:
    factors = {"": Fraction(1), **units.factors(column)}
    per_unit = partial(parts["unit"].replace_strict, default=None, return_dtype=pl.Float64)
    top = per_unit({unit: float(factor.numerator) for unit, factor in factors.items()})
    bottom = per_unit({unit: float(factor.denominator) for unit, factor in factors.items()})
    # NumPy really divides, where Polars may multiply by the reciprocal: 200 mbar must be 0.2 bar exactly.
    return pl.Series((parts["number"] * top).to_numpy() / bottom.to_numpy()).fill_nan(None)
