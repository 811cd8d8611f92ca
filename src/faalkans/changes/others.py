"""What differs between two releases beside verdicts and cells: settings, product, sources, trajectories and tanks."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

import faalkans
from faalkans.changes.words import verdict_in_words
from faalkans.core import digests
from faalkans.messages import Message, joined
from faalkans.settings import DEFAULT_REGISTERS
from faalkans.tables.assessments import FAIL, PASS
from faalkans.tables.protocol import Tables
from faalkans.warehouse.stored import StoredRelease

Row = dict[str, Any]
Described = tuple[str, str, float | None]
"""The name, the state and the main figure of a row."""


class Change(NamedTuple):
    """One thing that differs. Its state is null on the side where it is absent. Its texts may be messages."""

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
    return [
        *changes,
        *_compare(old, new, "sources", "source", _source),
        *_compare(old, new, "trajectories", "trajectory", _trajectory),
        *_compare(old, new, "tanks", "tank", _tank),
    ]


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


def _source(row: Row) -> Described:
    years = row["first_year"] and row["last_year"] and f"{row['first_year']}-{row['last_year']}"
    state = [
        years or Message("changes.no_years"),
        Message("changes.serves", medium=row["medium"]) if row["serves_medium"] else None,
        Message("changes.synthetic") if row["synthetic"] else None,
    ]
    return row["source"], joined(state), None if row["incidents"] is None else float(row["incidents"])


def _trajectory(row: Row) -> Described:
    decisive = row["p_at_most"] if row["verdict"] == PASS else row["p_at_least"]
    value = row["p_additional"] if decisive is None else decisive
    return (
        Message("changes.trajectory", name=row["trajectory"], kind=row["kind"]),
        verdict_in_words(row["verdict"], "provisional" if row["provisional"] else None),
        value if row["verdict"] in (PASS, FAIL) else None,
    )


def _tank(row: Row) -> Described:
    return row["tank_id"], verdict_in_words(row["status"]), row["litres_per_year"]


def _compare(old: Tables, new: Tables, table: str, subject: str, describe: Callable[[Row], Described]) -> list[Change]:
    """List the rows that differ, those with another state first."""
    before, after = (
        {name: (state, value) for name, state, value in map(describe, release.table(table).iter_rows(named=True))}
        for release in (old, new)
    )
    changes = []
    for name in before | after:
        (old_state, old_value), (new_state, new_value) = (each.get(name, (None, None)) for each in (before, after))
        if (old_state, old_value) != (new_state, new_value):
            changes.append(Change(subject, name, old_state, new_state, old_value, new_value))
    return sorted(changes, key=lambda change: (change.old == change.new, change.id))
