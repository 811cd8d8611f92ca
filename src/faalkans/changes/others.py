"""What differs between two releases beside verdicts and cells: settings, product, sources, trajectories and tanks."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import polars as pl

import faalkans
from faalkans.core import digests
from faalkans.settings import DEFAULT_REGISTERS
from faalkans.tables.assessments import FAIL, PASS
from faalkans.tables.protocol import Tables
from faalkans.warehouse.stored import StoredRelease


class Change(NamedTuple):
    """One thing that differs. Its state is null on the side where it is absent."""

    subject: str
    id: str
    old: str | None
    new: str | None
    old_value: float | None = None
    new_value: float | None = None


def other_changes(old: Tables, new: Tables) -> list[Change]:
    changes = [
        Change("setting", name, _as_written(before), _as_written(after))
        for name, (before, after) in changed_settings(old, new).items()
    ]
    if product := changed_product(old, new):
        changes.append(Change("product", "faalkans", *product))
    source = pl.concat_str(
        pl.format("{}-{}", "first_year", "last_year").fill_null("no years"),
        pl.when("serves_medium").then(pl.format("(serves {})", "medium")),
        pl.when("synthetic").then(pl.lit("(synthetic)")),
        separator=" ",
        ignore_nulls=True,
    )
    decisive = pl.when(verdict=PASS).then("p_at_most").otherwise("p_at_least")
    trajectory = pl.when("provisional").then(pl.format("{} (provisional)", "verdict")).otherwise("verdict")
    return [
        *changes,
        *_compare(old, new, "sources", "source", pl.col("source"), source, pl.col("incidents")),
        *_compare(
            old, new, "trajectories", "trajectory", pl.format("{} ({})", "trajectory", "kind"), trajectory,
            pl.when(pl.col("verdict").is_in([PASS, FAIL])).then(pl.coalesce(decisive, "p_additional")),
        ),
        *_compare(old, new, "tanks", "tank", pl.col("tank_id"), pl.col("status"), pl.col("litres_per_year")),
    ]  # fmt: skip


def changed_settings(old: Tables, new: Tables) -> dict[str, tuple[Any, Any]]:
    """Each setting with its old and new value. One that only one of the product's versions knows is left out."""
    before, after = _flat(old.settings), _flat(new.settings)
    names = (before.keys() & after.keys()) | {name for name in before | after if name.startswith("registers.")}
    return {name: (before.get(name), after.get(name)) for name in sorted(names) if before.get(name) != after.get(name)}


def changed_product(old: Tables, new: Tables) -> tuple[str, str] | None:
    """The two versions that computed the releases, if they are not the same code."""
    (old_version, old_code), (new_version, new_code) = _product(old), _product(new)
    if old_version != new_version:
        return old_version, new_version
    return (f"{old_version}+{old_code[:7]}", f"{new_version}+{new_code[:7]}") if old_code != new_code else None


def _product(release: Tables) -> tuple[str, str]:
    if isinstance(release, StoredRelease):
        return release.manifest.product_version, release.manifest.code_digest
    return faalkans.__version__, digests.of_code()


def _flat(settings: dict[str, Any]) -> dict[str, Any]:
    sections = settings | {"registers": DEFAULT_REGISTERS | settings.get("registers", {})}
    return {f"{section}.{key}": value for section, keys in sections.items() for key, value in keys.items()}


def _as_written(value: Any) -> str | None:
    return value if value is None or isinstance(value, str) else json.dumps(value)


def _compare(
    old: Tables, new: Tables, table: str, subject: str, name: pl.Expr, state: pl.Expr, value: pl.Expr
) -> Iterator[Change]:
    before, after = (
        release.table(table).select(id=name, state=state, value=value.cast(pl.Float64)) for release in (old, new)
    )
    pairs = before.join(after, on="id", how="full", coalesce=True, suffix="_new")
    differing = pairs.filter(
        pl.col("state").ne_missing(pl.col("state_new")) | pl.col("value").ne_missing(pl.col("value_new"))
    )
    ordered = differing.sort(pl.col("state").eq_missing(pl.col("state_new")), "id")
    return (Change(subject, *row) for row in ordered.select("id", "state", "state_new", "value", "value_new").rows())
