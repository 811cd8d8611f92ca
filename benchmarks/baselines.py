"""What faalkans is measured against. Each runs in its own process, and times its work without its imports.

python -m benchmarks.baselines NAME FOLDER RESULT.parquet
"""

import sys
import time
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
from scipy.stats import chi2

from benchmarks import crossing_loop, deliveries

_EDGES = [0, 89, 124, 200, 400, 700, np.inf]
_CLASSES = ["<90", "90-124", "125-200", "201-400", "401-700", ">700"]
_PIPE = ["material", "diameter_class", "decade"]


def pandas_script(folder: Path) -> pl.DataFrame:
    """Read, check, de-duplicate, class and group, as a competent analyst would: typed and on whole columns."""
    codes = {"material": deliveries.MATERIALS, "cause": deliveries.CAUSES, "leak_size": deliveries.LEAK_SIZES}
    types = {name: pd.CategoricalDtype(values) for name, values in codes.items()}
    types["operator"] = pd.CategoricalDtype(deliveries.OPERATORS)
    incidents, lengths = (
        pd.concat([pd.read_csv(path, dtype=types) for path in sorted(folder.glob(f"{role}*.csv"))], ignore_index=True)
        for role in ("incidents", "lengths")
    )
    incidents["year"] = pd.to_datetime(incidents["date"], format="%Y-%m-%d", errors="coerce").dt.year
    readable = incidents["year"].notna()
    if readable.mean() < 0.99 or (lengths["length_km"] < 0).any():
        raise ValueError("unreadable input")
    incidents = incidents[readable].drop_duplicates(["operator", "id"], keep="last")
    incidents.loc[incidents["install_year"] > incidents["year"], ["material", "diameter_mm", "install_year"]] = np.nan
    for frame in (incidents, lengths):
        frame["diameter_class"] = pd.cut(frame["diameter_mm"].round(), _EDGES, labels=_CLASSES)
        frame["decade"] = frame["install_year"] // 10 * 10
    finest = incidents.groupby(["operator", "year", *_PIPE, "cause", "leak_size"], dropna=False, observed=True).size()
    finest = finest.reset_index(name="incidents").merge(lengths[["operator", "year"]].drop_duplicates())
    by = ["year", "material", "diameter_class"]
    cells = lengths.groupby(by, observed=True)["length_km"].sum().to_frame("exposure")
    cells["incidents"] = finest.groupby(by, observed=True)["incidents"].sum().reindex(cells.index, fill_value=0)
    cells["frequency_upper"] = chi2.ppf(0.975, 2 * cells["incidents"] + 2) / 2 / cells["exposure"]
    return pl.from_pandas(cells.reset_index()).cast({"material": pl.String, "diameter_class": pl.String})


def duckdb_floor(folder: Path) -> pl.DataFrame:
    """Only read and group: no checks, no de-duplication, no classes."""
    files = [str(path) for path in folder.glob("incidents*.csv")]
    query = "select year(date) as year, material, diameter_mm, count(*) as incidents from read_csv($files) group by all"
    return pl.DataFrame(duckdb.execute(query, {"files": files}).fetchall(), orient="row")


def scipy_loop(release: Path) -> pl.DataFrame:
    """The crossings row by row. It is given the register already read and checked, which favours it."""
    tables = (
        pl.read_parquet(release / f"{name}.parquet").to_dicts()
        for name in ("crossings", "crossing_paths", "frequencies", "sources")
    )
    found = crossing_loop.assess_register(*tables)
    scores = pl.DataFrame(found["scores"], {"crossing_id": pl.String, "group": pl.Int64, "score": pl.Float64})
    return pl.DataFrame(found["assessments"], infer_schema_length=None).join(scores, on="crossing_id", how="left")


if __name__ == "__main__":
    name, source, target = sys.argv[1:]
    work = {each.__name__: each for each in (pandas_script, duckdb_floor, scipy_loop)}[name]
    start = time.perf_counter()
    result = work(Path(source))
    print(time.perf_counter() - start)
    result.write_parquet(target)
