import pytest
from support import faalkans
from support.report import section, text_of


def test_the_default_report_credits_its_data_and_names_no_file_or_path(workspace):
    result = faalkans(workspace, "report")
    assert result.exit_code == 0, result.output
    html = (workspace / "report.html").read_text(encoding="utf-8")
    provenance = text_of(section(html, "provenance"))
    assert "European Gas Pipeline Incident Data Group" in provenance
    assert "Five gas transmission crossings" in provenance
    assert "Permission is hereby granted" in provenance
    assert "single-outside single wall, petrol 53.7" in text_of(section(html, "tanks"))
    assert workspace.parent.name not in html
    top = html.partition("<section")[0]
    assert "own pipes or tanks: TKP-12, TKP-16, TKP-17, TKP-19, TKP-20, single-outside, single-inside, double." in top
    assert not [file.name for file in (workspace / "raw_data").rglob("*.csv") if file.name in html]


def test_a_release_is_compared_with_the_one_before_it(workspace, tmp_path):
    assert faalkans(workspace, "report", "--output", tmp_path / "then.html").exit_code == 0
    (workspace / "faalkans.toml").write_text("[method]\nbudget_share = 0.0015\n", encoding="utf-8")
    assert faalkans(workspace, "refresh").exit_code == 0

    assert faalkans(workspace, "report", "--language", "nl").exit_code == 0
    html = (workspace / "report.html").read_text(encoding="utf-8")
    assert "TKP-19 ✓ Voldoet ✕ Voldoet niet 3,92E-08 3,92E-08 instelling: method.budget_share" in text_of(
        section(html, "attention")
    )
    assert "method.budget_share = 0.0015" in section(html, "provenance")

    assert faalkans(workspace, "report", "--release", 1).exit_code == 0
    assert (workspace / "report.html").read_bytes() == (tmp_path / "then.html").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (("--release", "9"), 1, "There is no release 9"),
        (("--output", "raw_data/report.html"), 1, "Nothing is written to raw_data"),
        (("--output", "report.pdf"), 2, "For a PDF, print the report"),
        (("--language", "fr"), 2, "'en', 'nl'"),
    ],
)
def test_bad_requests_write_nothing(workspace, monkeypatch, arguments, status, message):
    monkeypatch.chdir(workspace)
    result = faalkans(workspace, "report", *arguments)
    assert result.exit_code == status
    assert message in " ".join(result.output.split())
    assert not list(workspace.rglob("report.*"))
