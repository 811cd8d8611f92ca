"""A synthetic delivery of three operators, and the slips that the gate must stop."""

from functools import cache

import numpy as np
import polars as pl

from faalkans.checks import gate
from faalkans.core import Workspace, inputs
from faalkans.core.cache import Cache
from faalkans.frequencies import computing
from faalkans.release.refresh import Refresh
from faalkans.settings import Settings
from faalkans.sources.rows.load import load_rows
from faalkans.warehouse import input_store, lock
from faalkans.warehouse.stored import InMemory
from support import write
from support.sources import real
from support.summary import source_in

_KM = {"North": 1540, "South": 900, "West": 600}  # at 1,500 km, North would look like the subtotal of the others
_RATES = {"pvc": 0.03, "steel": 0.12}


def delivery(last_year):
    """Incidents and lengths from 2015 on. A year's rows are the same in every delivery."""
    incidents, lengths = [], []
    for year in range(2015, last_year + 1):
        random = np.random.default_rng(year)
        for operator, km in _KM.items():
            for material, rate in _RATES.items():
                pipes = {"year": year, "operator": operator, "material": material, "diameter_mm": 110}
                lengths.append(pipes | {"length_km": km + year - 2015.0})
                for number in range(random.poisson(km * rate)):
                    incidents.append(pipes | {"id": f"{year}-{operator}-{material}-{number}"})
    return pl.DataFrame(incidents), pl.DataFrame(lengths)


def files(incidents, lengths, medium="water"):
    config = f'medium = "{medium}"\nsynthetic = true\n'
    return {"source.toml": config, "incidents.csv": incidents.write_csv(), "lengths.csv": lengths.write_csv()}


def scaled(lengths, factor, **where):
    chosen = pl.all_horizontal(True, *(pl.col(name) == value for name, value in where.items()))
    return lengths.with_columns(pl.col("length_km") * pl.when(chosen).then(factor).otherwise(1))


def release(folder, number):
    """The tables of one row-level source, and the findings of loading it and of the checks within it."""
    source = source_in(folder)
    return judged(source, load_rows(source, Settings().method, Cache(folder.parent / "cache")), number)


@cache
def real_release(name):
    return judged(*real(name), 1)


def judged(source, loaded, number):
    settings = Settings()
    if not loaded.tables:
        return None, loaded.findings
    made = loaded.tables | computing.compute([source], loaded.tables["cells"], settings).tables
    return InMemory(number, made), [
        *loaded.findings,
        *gate.within_tables(made["frequencies"], made["sources"], settings.gate),
        *gate.within_sources(made.__getitem__, settings.gate),
    ]


def examined(folder):
    """What `check` lists for a workspace."""
    workspace = Workspace.at(folder)
    refresh = Refresh(workspace, inputs.scan(workspace), Cache(workspace.cache))
    return refresh.still_open(refresh.examine())


def refreshed(folder, accept=None):
    """The outcome of a refresh, without Dagster."""
    workspace = Workspace.at(folder)
    with lock.writing(workspace, lambda _: None):
        stored = input_store.snapshot(workspace, inputs.scan(workspace))
        refresh = Refresh(workspace, stored, Cache(workspace.cache), accept)
        refresh.publish()
        return refresh.finish()


def delivered(tmp_path, incidents, lengths, previous=None, medium="water"):
    """The release of a delivery, and the findings that stop it."""
    new, findings = release(write(tmp_path / "utility", files(incidents, lengths, medium)), 2 if previous else 1)
    if previous and new:
        findings += gate.against_release(previous, new, Settings().gate)
    return new, [each for each in findings if each.severity in ("error", "hold")]
