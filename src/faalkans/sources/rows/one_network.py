"""Check that a source's incidents and lengths describe one network, from their sums per year and class."""

from collections.abc import Iterator

import polars as pl

from faalkans.core import Finding
from faalkans.messages import Message, joined
from faalkans.sources.rows.breakdowns import Finest, dimension_name

_WARNING_SHARE = 0.05
_HOLD_SHARE, _HOLD_INCIDENTS = 0.2, 3
_HOLD_SHARE_OF_YEAR, _HOLD_INCIDENTS_OF_YEAR = 0.5, 10
_HARDLY_ANY = 100
"""A class has hardly any length if its share of the incidents is this many times its share of the exposure."""
_UNKNOWN_LENGTH_FACTOR = 3
"""Length of unknown class can explain this many times its share of the incidents."""
_IDLE_SHARE, _IDLE_EXPECTED = 0.5, 20
_LISTED = 5
_CLASS = "class"


def check(source: str, finest: Finest, dimensions: list[str]) -> list[Finding]:
    """Report incidents in classes without length, and length in classes without incidents: one finding of each."""
    diameters = [name for name in dimensions if name.startswith("diameter")]
    singles = [name for name in dimensions if name in ("material", *diameters, "pressure", "install_period")]
    splits = [[name] for name in singles]
    if "material" in singles and diameters:
        splits.append(["material", diameters[0]])
    stray: list[Finding] = []
    idle: list[Finding] = []
    for split in splits:
        counts = _sum_per_class(finest, finest.counts, "incidents", split)
        exposures = _sum_per_class(finest, finest.exposures, "exposure", split)
        if counts[_CLASS].count() and exposures[_CLASS].count():
            stray += _incidents_without_length(source, split, counts, exposures)
            # Young pipes may well have no incidents, and so may a rare combination.
            if len(split) == 1 and split != ["install_period"]:
                idle += _length_without_incidents(source, split, counts, exposures)
    return [*sorted(stray, key=lambda finding: finding.severity != "hold")[:1], *idle[:1]]


def _sum_per_class(finest: Finest, frame: pl.DataFrame, amount: str, split: list[str]) -> pl.DataFrame:
    """Sum an amount per year and class. The class is null where a detail is unknown."""
    parts = []
    for dimension in split:
        if dimension.startswith("diameter"):
            classes = dict(finest.bands.filter(diameter_set=dimension).select("band", "diameter_class").rows())
            parts.append(pl.col("band").replace_strict(classes, default=None, return_dtype=pl.String))
        else:
            parts.append(pl.col("pressure_class" if dimension == "pressure" else dimension))
    label = pl.concat_str(parts, separator=" ").alias(_CLASS)
    return frame.group_by(pl.col("year").cast(pl.Int32), label).agg(pl.col(amount).sum().cast(pl.Float64))


def _incidents_without_length(
    source: str, split: list[str], counts: pl.DataFrame, exposures: pl.DataFrame
) -> Iterator[Finding]:
    incidents, exposure = pl.col("incidents"), pl.col("exposure")
    shares = exposures.with_columns(share=exposure / exposure.sum().over("year"))
    unclassed = shares.filter(pl.col(_CLASS).is_null()).select("year", unclassed="share")
    both = (
        counts.drop_nulls(_CLASS)
        .join(shares, on=["year", _CLASS], how="left")
        .join(unclassed, on="year", how="left")
        .with_columns(pl.col("share", "unclassed").fill_null(0))
    )
    # Over all years, since one incident in a small class is a large share of a quiet year.
    hardly_any = (incidents.sum().over(_CLASS) / incidents.sum() > _HARDLY_ANY * pl.col("share").max().over(_CLASS)) & (
        incidents.sum().over(_CLASS) >= _HOLD_INCIDENTS
    )
    both = both.with_columns(stray=incidents * ((pl.col("share") == 0) | hardly_any))
    explained = pl.col("stray").sum() <= _UNKNOWN_LENGTH_FACTOR * pl.col("unclassed").max() * incidents.sum()
    both = both.with_columns(pl.col("stray") * ~explained.over("year"))
    stray, total = int(both["stray"].sum()), int(both["incidents"].sum())
    years = both.group_by("year").agg(pl.sum("stray", "incidents"))
    in_one_year = (pl.col("stray") >= _HOLD_INCIDENTS_OF_YEAR) & (pl.col("stray") >= _HOLD_SHARE_OF_YEAR * incidents)
    bad_years = years.filter(in_one_year)["year"].sort().to_list()
    overall = stray >= max(_HOLD_INCIDENTS, _HOLD_SHARE * total)
    if not (bad_years or stray >= _WARNING_SHARE * total):
        return
    worst = _largest(both, "stray")
    message = Message(
        "sources.classes_without_length",
        incidents=stray,
        total=total,
        dimension=_name(split),
        classes=[Message("sources.class_incidents", label=label, incidents=int(count)) for label, count in worst],
        years=[] if overall else bad_years,
    )
    if overall or bad_years:
        yield Finding("hold", "classes_without_length", message, key=_key("without_length", source, split, worst))
    else:
        yield Finding("warning", "classes_without_length", message)


def _length_without_incidents(
    source: str, split: list[str], counts: pl.DataFrame, exposures: pl.DataFrame
) -> Iterator[Finding]:
    """Report much length without any incident, as when the lengths include service lines and the incidents do not."""
    known = counts.drop_nulls(_CLASS)
    idle = exposures.drop_nulls(_CLASS).join(known, on=_CLASS, how="anti")
    share = float(idle["exposure"].sum()) / float(exposures["exposure"].sum())
    expected = share * float(known["incidents"].sum())
    if share >= _IDLE_SHARE and expected >= _IDLE_EXPECTED:
        worst = _largest(idle, "exposure")
        labels = [label for label, _ in worst]
        message = Message(
            "sources.classes_without_incidents", share=share, dimension=_name(split), classes=labels, expected=expected
        )
        yield Finding("hold", "classes_without_incidents", message, key=_key("without_incidents", source, split, worst))


def _largest(frame: pl.DataFrame, amount: str) -> list[tuple[str, float]]:
    sums = frame.group_by(_CLASS).agg(pl.sum(amount)).filter(pl.col(amount) > 0)
    return sums.sort(amount, _CLASS, descending=[True, False]).head(_LISTED).rows()


def _name(split: list[str]) -> Message:
    return joined(map(dimension_name, split), Message("general.and"))


def _key(kind: str, source: str, split: list[str], worst: list[tuple[str, float]]) -> str:
    """Make a key of the classes alone, so that an accepted hold stays away as years are added."""
    return f"classes_{kind}:{source}:{'+'.join(split)}:{','.join(sorted(label for label, _ in worst))}"
