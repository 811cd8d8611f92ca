import polars as pl

from faalkans.core import digests
from faalkans.core.cache import Cache, Result
from faalkans.core.findings import refusal
from faalkans.tables import frames
from faalkans.tables.rows import OPERATOR_YEARS
from faalkans.tables.validation import validated


def numbered():
    """A build whose table says how often it has run."""
    runs = []

    def build():
        runs.append(None)
        return Result({"runs": pl.DataFrame({"n": [len(runs)]})})

    return build


def test_a_stage_is_built_again_for_another_key_other_code_or_damage(tmp_path, monkeypatch):
    cache, build = Cache(tmp_path), numbered()
    assert [cache.stage(key, build).table("runs").item() for key in ("a", "a", "b", "a")] == [1, 1, 2, 1]
    pl.DataFrame({"n": [99]}).write_parquet(cache.stage("a", build).path("runs"))
    assert cache.stage("a", build).table("runs").item() == 3
    monkeypatch.setattr(digests, "of_code", lambda: "changed")
    assert cache.stage("a", build).table("runs").item() == 4


def test_pruning_keeps_what_a_kept_stage_was_built_from(tmp_path):
    cache, build = Cache(tmp_path), numbered()
    cache.stage("old file", build)
    source = cache.stage("source", lambda: Result({"runs": cache.stage("file", build).table("runs")}))
    cache.prune([source])
    assert [cache.stage(key, build).table("runs").item() for key in ("file", "old file")] == [2, 3]


def test_a_refusal_is_a_stage_with_its_findings(tmp_path):
    def refuse():
        raise refusal("bad", "Wrong.", "Mend it.", file="a.csv", row=3)

    stage = Cache(tmp_path).stage("key", refuse)
    assert (stage.refused, str(stage.findings[0])) == (True, "a.csv, row 3: Wrong. Mend it.")


def test_a_result_that_is_no_number_is_an_error():
    rows = [("s", "o", 2020, 1, 5.0, 5.0, None, None), ("s", "o", 2021, 1, 5.0, float("nan"), None, None)]
    frame = pl.DataFrame(rows, schema=frames.schema(OPERATOR_YEARS), orient="row")
    (finding,) = validated(Result({"operator_years": frame}), "source/s").findings
    assert (finding.severity, finding.column, finding.source) == ("error", "exposure", "s")
    assert "s, o, 2021" in finding.message
