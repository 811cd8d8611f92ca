"""Put each pipe in its group: material, diameter band, pressure class and decade.

A source may have several sets of diameter classes. A band is the class in each of them, in one text such as
`<125|90-124`, so that rows are counted once for all sets. A part is empty where a set has no class for it.
"""

from collections.abc import Iterable, Sequence

import polars as pl

from faalkans.messages import Message
from faalkans.reading.distinct import as_categories, factorise
from faalkans.sources.config import SourceConfig
from faalkans.tables import frames
from faalkans.tables.classes import Class, diameter_classes, in_class_sql
from faalkans.tables.columns import UNKNOWN

GROUP = ("material", "band", "pressure_class", "install_period")
"""The columns of a group of pipes. Each is null where unknown."""

_SEPARATOR = "|"
_CLASSES = pl.Schema({"label": pl.String, "lower": pl.Float64, "upper": pl.Float64, "rule": pl.String})
_BANDS = pl.Schema(
    {
        "band": pl.String, "diameter_set": pl.String, "diameter_class": pl.String,
        "diameter_from_mm": pl.Float64, "diameter_to_mm": pl.Float64, "diameter_rule": pl.String,
    }
)  # fmt: skip


def with_groups(rows: pl.DataFrame, config: SourceConfig) -> pl.DataFrame:
    """Add the columns of `GROUP`."""
    materials, of_material = factorise(rows["material"])
    diameters, of_diameter = factorise(rows["diameter_mm"])
    pressures, of_pressure = factorise(rows["pressure_bar"])
    years, of_year = factorise(rows["install_year"])
    *parts, pressure_classes = _classify(
        [*((diameters, members) for members in config.diameter_sets.values()), (pressures, config.pressure_classes)]
    )
    bands = [
        _SEPARATOR.join(label or "" for label in labels) if diameter else None
        for diameter, *labels in zip(diameters, *parts, strict=True)
    ]
    decades = [None if year is None else f"{year // 10 * 10}-{year // 10 * 10 + 9}" for year in years]
    return rows.with_columns(
        material=as_categories([None if each == UNKNOWN else each for each in materials], of_material),
        band=as_categories(bands, of_diameter),
        pressure_class=as_categories(pressure_classes, of_pressure),
        install_period=as_categories(decades, of_year),
    )


def bands_of_classes(labels: list[str], config: SourceConfig) -> dict[str, str]:
    """Give the band of each class. A set takes part only if all classes fit into it; raise ValueError if none does."""
    classes = diameter_classes(labels)
    parts = [[containing(each, members) for each in classes] for members in config.diameter_sets.values()]
    if not any(map(all, parts)):
        sets = [[each.label for each in members] for members in config.diameter_sets.values()]
        raise ValueError(Message("sources.diameters_do_not_fit", sets=sets))
    return {
        each.label: _SEPARATOR.join((part[place] or "") if all(part) else "" for part in parts)
        for place, each in enumerate(classes)
    }


def containing(inner: Class, classes: Iterable[Class]) -> str | None:
    return next((each.label for each in classes if inner.lies_within(each)), None)


def band_classes(bands: Iterable[str], config: SourceConfig) -> pl.DataFrame:
    """Make one row per band and set that has a class for it, with the edges of that class."""
    rows = [
        (band, name, each.label, each.lower, each.upper, each.rule)
        for band in bands
        for label, (name, members) in zip(band.split(_SEPARATOR), config.diameter_sets.items(), strict=True)
        for each in members
        if each.label == label
    ]
    return pl.DataFrame(rows, _BANDS, orient="row")


def class_frame(classes: Iterable[Class]) -> pl.DataFrame:
    return pl.DataFrame([(each.label, each.lower, each.upper, each.rule) for each in classes], _CLASSES, orient="row")


def _classify(pairs: Sequence[tuple[pl.Series, Sequence[Class]]]) -> list[list[str | None]]:
    """Find, for each pair of values and classes, the class of each value."""
    given = pl.concat(values.to_frame("value").with_columns(part=part) for part, (values, _) in enumerate(pairs))
    if given["value"].count() == 0:
        return [[None] * len(values) for values, _ in pairs]
    classes = pl.concat(class_frame(members).with_columns(part=part) for part, (_, members) in enumerate(pairs))
    in_class = in_class_sql("given.value", "classes.lower", "classes.upper", "classes.rule")
    text = (
        f"select part, min(label) filter ({in_class}) as label from given inner join classes using (part) "
        "group by part, place order by place"
    )
    found = frames.query(text, {"given": given.with_row_index("place"), "classes": classes})
    return [found.filter(part=part)["label"].to_list() for part in range(len(pairs))]
