"""Find rows of lengths that are the sum of other rows, by their values. Counted as pipe, they lower each frequency.

A row may equal a sum by chance. So each match is weighed by the digits that agree, and a row needs fewer of them
where it also says less about its pipes than other rows do.
"""

import math
from collections.abc import Iterator, Mapping

import polars as pl

from faalkans.core import Finding
from faalkans.messages import Message
from faalkans.reading import units
from faalkans.reading.layout import totals
from faalkans.reading.layout.headers import Binding
from faalkans.reading.results import ROW, TextTable, first_few
from faalkans.reading.values import partial_sums

_TOLERANCE = partial_sums.TOLERANCE
_DIGITS_UNLABELLED, _DIGITS_SAME_LABEL, _DIGITS_WITH_GAP = 3.5, 2.0, 1.3
_FIRST_ROWS = 20_000
_MOST_PATTERNS = 8
_LARGEST_ROWS = 500
_AMOUNT, _SUM, _SIZE, _UNREADABLE = "amount", "sum", "size", "unreadable"
_MATCHES = (pl.col(_AMOUNT) - pl.col(_SUM)).abs() <= _TOLERANCE * pl.col(_AMOUNT)


def find(
    text: TextTable, frame: pl.DataFrame, problems: pl.DataFrame, bindings: Mapping[str, Binding]
) -> list[Finding]:
    """Give a hold if some rows add up others. Subtotals run through a file, so its first rows show them."""
    length = bindings["length_km"]
    keys = [name for name, binding in bindings.items() if totals.is_descriptive(binding.column)]
    lengths = frame["length_km"]
    if frame.height > _FIRST_ROWS and 3 * float(lengths.top_k(_LARGEST_ROWS).sum()) < float(lengths.sum()):
        frame = frame.head(_FIRST_ROWS)
    factor = float(units.factors(length.column).get(length.unit or "", 1))
    unreadable = problems.filter(pl.col("column").is_in(keys), pl.col("column") != "material")[ROW]
    rows = (
        frame.group_by(ROW, maintain_order=True)
        .agg(pl.col(keys).first(), (pl.col("length_km").sum() / factor).alias(_AMOUNT))
        .filter(pl.col(_AMOUNT) > 0)
        .with_columns(pl.col(pl.String).replace("unknown", None))
        .with_columns(pl.col(ROW).is_in(unreadable.implode()).alias(_UNREADABLE))
    )
    if rows.height < 3:
        return []
    step = partial_sums.smallest_step(rows[_AMOUNT])
    for found, needed in (*_in_groups(rows, keys), *_in_runs(rows), *_by_unread_label(rows, keys, text, bindings)):
        if found.height and _agreeing_digits(found, step) >= (0 if found[_UNREADABLE].all() else needed):
            numbers = found[ROW].sort().to_list()
            message = Message("reading.total.by_values", count=len(numbers), rows=first_few(numbers))
            key = f"subtotals:{text.file.name}:{text.file.sha256}"
            hold = Finding("hold", "subtotals", message, file=text.file.name, row=numbers[0], key=key)
            return [hold]
    return _of_some_labels(rows, text, bindings) if len(lengths) <= _FIRST_ROWS else []


def _of_some_labels(rows: pl.DataFrame, text: TextTable, bindings: Mapping[str, Binding]) -> list[Finding]:
    """Look for a sum of only some of the materials, sizes, operators or regions. Their words count, not their codes."""
    read = {name: each.headers[0] for name, each in bindings.items()}
    labels = {header: text.frame for name, header in read.items() if name in rows and not name.endswith("year")}
    if text.sample.height >= rows.height:
        unread = (each for each in text.headers if each in text.sample and each not in read.values())
        labels |= {each: text.sample for each in unread if text.sample[each].str.contains(r"\p{L}{2}").any()}
    for header, cells in labels.items():
        keys = [name for name in ("year", "operator") if read.get(name, header) != header]
        group = pl.struct(keys).rank("dense") if keys else pl.lit(0)
        labelled = rows.join(cells.select(ROW, label=header).unique(ROW), on=ROW, maintain_order="left")
        if found := partial_sums.find(text.file, labelled.select(ROW, "label", _AMOUNT, group=group)):
            return found
    return []


def _agreeing_digits(found: pl.DataFrame, step: float) -> float:
    """Count the digits in which rows agree with their sums. `step` is what all lengths are a multiple of."""
    pairs = found.unique(_AMOUNT).select(_AMOUNT, _SUM).rows()
    return sum(max(math.log10(amount / max(step, 2 * abs(amount - total))), 0) for amount, total in pairs)


def _with_sums(rows: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """Give each row the sum of the other rows with the same keys. Leave out readable rows with only one such other."""
    group = [pl.col(name) for name in keys] or [pl.lit(0)]
    others = pl.col(_AMOUNT).sum().over(group) - pl.col(_AMOUNT)
    return rows.with_columns(others.alias(_SUM), pl.len().over(group).alias(_SIZE)).filter(
        (pl.col(_SIZE) > 2) | (pl.col(_UNREADABLE) & (pl.col(_AMOUNT) == pl.col(_SUM)))
    )


def _in_groups(rows: pl.DataFrame, keys: list[str]) -> Iterator[tuple[pl.DataFrame, float]]:
    """Find rows that are the sum of the rows with which they share all but some keys, in any order."""
    for pattern in _patterns_of_gaps(rows, keys):
        empty = [name for name, is_empty in pattern.items() if is_empty]
        if any(rows[name].count() for name in empty):
            summed = _with_sums(rows, [name for name in keys if name not in empty])
            alike = summed.filter(pl.col(name).is_null() == is_empty for name, is_empty in pattern.items())
            found = alike.filter(_MATCHES)
            if 2 * found.height >= alike.height:
                yield found, _DIGITS_WITH_GAP
            yield found.filter(_UNREADABLE), _DIGITS_WITH_GAP
    for label in keys:
        yield from _by_label(rows, [name for name in keys if name != label], label)
        if label != "year" and len(keys) > 2:
            yield from _by_label(rows, [name for name in keys if name == "year"], label)
    yield from _by_label(rows, keys, None)


def _patterns_of_gaps(rows: pl.DataFrame, keys: list[str]) -> list[dict[str, bool]]:
    """List the most frequent ways in which rows leave keys empty."""
    if not keys:
        return []
    gaps = rows.select(pl.col(keys).is_null()).group_by(keys).len().sort("len", *keys, descending=True)
    return gaps.drop("len").head(_MOST_PATTERNS).rows(named=True)


def _by_label(rows: pl.DataFrame, keys: list[str], label: str | None) -> Iterator[tuple[pl.DataFrame, float]]:
    """Find sums that most groups have, or that most rows with some label are, such as the operator 'Nederland'."""
    summed = _with_sums(rows, keys)
    found = summed.filter(_MATCHES)
    if found.is_empty():
        return
    if 2 * found.height >= summed.select(keys or pl.lit(0)).n_unique():
        yield found, _DIGITS_UNLABELLED
    if label:
        usual = summed.filter(_MATCHES, _MATCHES.mean().over(label) > 0.75)
        for _, own in usual.group_by(label, maintain_order=True):
            if own.height > 1:
                yield own, _DIGITS_SAME_LABEL


def _by_unread_label(
    rows: pl.DataFrame, keys: list[str], text: TextTable, bindings: Mapping[str, Binding]
) -> Iterator[tuple[pl.DataFrame, float]]:
    """Look among the first rows for sums per value of a column that is not read, such as a region."""
    read = {ROW, *(header for binding in bindings.values() for header in binding.headers)}
    for header in (header for header in text.sample.columns if header not in read and header in text.headers):
        cells = text.sample[header]
        if cells.str.contains(r"\p{L}{2}").any() and cells.n_unique() > 1:
            labelled = rows.join(text.sample.select(ROW, label=cells), on=ROW, maintain_order="left")
            yield from _by_label(labelled, keys, "label")
            yield from _by_label(labelled, [*keys, "label"], None)


def _in_runs(rows: pl.DataFrame) -> Iterator[tuple[pl.DataFrame, float]]:
    """Find rows that each close a run of rows with its sum, from the top of the file down or from its end up."""
    for ordered in (rows, rows.reverse()):
        largest = float(ordered[_AMOUNT].to_numpy().max())
        sums: dict[int, float] = {}
        run, size, closed = 0.0, 0, 0.0
        for place, amount in enumerate(ordered[_AMOUNT]):
            if size and abs(amount - run) <= _TOLERANCE * amount and (size > 1 or amount == run):
                sums |= {place: run} if size > 1 else {}
                run, size, closed = 0.0, 0, closed + amount
            elif not size and closed and abs(amount - closed) <= _TOLERANCE * amount:
                closed = 0.0
            elif run > largest:
                break
            else:
                run, size = run + amount, size + 1
        if sums:
            yield ordered[list(sums)].with_columns(pl.Series(_SUM, list(sums.values()))), _DIGITS_UNLABELLED
