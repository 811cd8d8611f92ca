"""Seeded, synthetic deliveries of any size."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
import xlsxwriter

FIRST_YEAR = 2010
INVENTORY_YEARS = (1994, 2023)
OPERATORS = [f"Synthetic operator {number}" for number in range(40)]
MATERIALS = ["asbestos_cement", "grey_cast_iron", "ductile_iron", "steel", "pe", "pvc"]
DIAMETERS = [63, 110, 160, 200, 315, 500, 800]
DECADES = range(1930, 2010, 10)
CAUSES = ["external_interference", "corrosion", "mechanical_defect", "ground_movement", "other"]
LEAK_SIZES = ["pinhole", "hole", "rupture"]

_RATE = 0.3  # per km-year, as in a cold climate
_SOURCE = 'medium = "water"\ntitle = "Synthetic benchmark data"\nsynthetic = true\n'


def write_year(folder: Path, year: int, incidents: int) -> None:
    """One year's incidents and lengths. One row in 1,000 repeats the year before, and one in 10,000 has no date."""
    folder.mkdir(exist_ok=True)
    (folder / "source.toml").write_text(_SOURCE, encoding="utf-8")
    rows = _incidents(year, incidents)
    if year > FIRST_YEAR:
        again = _incidents(year - 1, incidents).head(incidents // 1000)
        rows = pl.concat([again, rows.head(incidents - again.height)])
    rows.write_csv(folder / f"incidents_{year}.csv")
    groups = pl.DataFrame(
        list(product(OPERATORS, MATERIALS, DIAMETERS, DECADES)),
        schema=["operator", "material", "diameter_mm", "install_year"],
        orient="row",
    )
    lengths = np.random.default_rng(year).uniform(0.9, 1.1, groups.height) * incidents / _RATE / groups.height
    groups.with_columns(year=year, length_km=lengths).write_csv(folder / f"lengths_{year}.csv", float_precision=5)


def write_inventory(folder: Path, pipes: int) -> float:
    """An inventory with 30 years of incidents. Returns its exposure, worked out here apart from the product."""
    folder.mkdir()
    first, last = INVENTORY_YEARS
    (folder / "source.toml").write_text(f"{_SOURCE}years = [{first}, {last}]\n", encoding="utf-8")
    rng = np.random.default_rng(1)
    metres, laid = rng.integers(5, 200, pipes), rng.integers(1930, last + 1, pipes)
    pl.DataFrame(
        {
            "pipe": np.arange(pipes),
            "material": _pick(MATERIALS, pipes, rng),
            "diameter_mm": _pick(DIAMETERS, pipes, rng),
            "install_year": laid,
            "Length (m)": metres,
        }
    ).write_csv(folder / "lengths.csv")
    years = [_incidents(year, pipes // 300).drop("operator") for year in range(first, last + 1)]
    pl.concat(years).write_csv(folder / "incidents.csv")
    return float((metres / 1000 * np.where(laid < first, last - first + 1, last - laid + 0.5)).sum())


def write_stray_cell(folder: Path) -> None:
    """Write a workbook of a few incidents, with one more cell in the sheet's last row: 49 million cells in all."""
    write_year(folder, FIRST_YEAR, 24)
    incidents = folder / f"incidents_{FIRST_YEAR}.csv"
    with xlsxwriter.Workbook(incidents.with_suffix(".xlsx")) as book:
        sheet, rows = book.add_worksheet(), pl.read_csv(incidents)
        for number, row in enumerate([rows.columns, *rows.rows()]):
            sheet.write_row(number, 0, row)
        sheet.write("AU1048576", 1)
    incidents.unlink()


def write_materials(folder: Path, count: int) -> None:
    """Write ten years of a network whose source.toml names very many materials."""
    folder.mkdir()
    materials = [f"material_{number}" for number in range(count)]
    codes = "".join(f'{name} = ["{name}"]\n' for name in materials)
    (folder / "source.toml").write_text(f"{_SOURCE}[codes.material]\n{codes}", encoding="utf-8")
    years, rng = range(FIRST_YEAR, FIRST_YEAR + 10), np.random.default_rng(1)
    incidents = pl.concat(_incidents(year, count).drop("operator") for year in years)
    incidents.with_columns(material=_pick(materials, incidents.height, rng)).write_csv(folder / "incidents.csv")
    lengths = pl.DataFrame(list(product(years, materials)), schema=["year", "material"], orient="row")
    lengths.with_columns(
        diameter_mm=_pick(DIAMETERS, lengths.height, rng), length_km=rng.uniform(3, 4, lengths.height)
    ).write_csv(folder / "lengths.csv", float_precision=5)


def _incidents(year: int, count: int) -> pl.DataFrame:
    rng = np.random.default_rng([year, count])
    days = np.datetime64(f"{year}-01-01") + rng.integers(0, 365, count)
    frame = pl.DataFrame(
        {
            "date": days,
            "operator": _pick(OPERATORS, count, rng),
            "material": _pick([*MATERIALS * 10, None], count, rng),
            "diameter_mm": _pick([*DIAMETERS * 10, None], count, rng),
            "install_year": rng.integers(DECADES.start, min(DECADES.stop, year), count),
            "cause": _pick(CAUSES, count, rng),
            "leak_size": _pick(LEAK_SIZES, count, rng),
        }
    ).with_row_index("id")
    return frame.with_columns(
        id=pl.format("{}-{}", pl.lit(year), "id"), date=pl.when(pl.col("id") % 10_000 != 9_999).then("date")
    )


def _pick(values: Sequence[object], count: int, rng: np.random.Generator) -> pl.Series:
    return pl.Series(values).gather(rng.integers(0, len(values), count))
