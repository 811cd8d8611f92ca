import json
import re
import shutil
import subprocess
import sysconfig

import duckdb
import pytest
from support import PROJECT, riverside

import faalkans

CLIENT = shutil.which("duckdb", path=sysconfig.get_path("scripts"))

# What users' SQL relies on. Columns may be added, and never removed.
PROMISED = {
    "frequencies": """release source register medium breakdown period_start period_end material diameter_class
        diameter_from_mm diameter_to_mm pressure_class pressure_from_bar pressure_to_bar install_period cause leak_size
        incidents exposure exposure_unit frequency frequency_lower frequency_upper basis reliability unknown_share""",
    "assessments": """release crossing_id source step1_verdict p_step2 step2_verdict p_additional p_additional_lower
        p_additional_upper p_required verdict decided_at_step provisional verdict_at_upper note""",
    "assessment_paths": "release crossing_id zone leak mechanism p_pipe p_no_repair p_dike p_path",
    "trajectories": "release trajectory kind p_additional p_required verdict",
    "tank_risks": "release tank_id scenario frequency litres litres_per_year",
    "releases": "release published_at accepted_reason",
}
PROMISED |= {"frequency_history": PROMISED["frequencies"], "assessment_history": PROMISED["assessments"]}


@pytest.mark.parametrize("table", PROMISED)
def test_the_promised_columns_are_there(published, table):
    assert set(PROMISED[table].split()) <= {row[0] for row in riverside.ask(published, f"describe {table}")}


def test_everything_has_a_comment_after_a_later_release_too(small):
    riverside.deliver(small)
    riverside.refresh(small)
    for kind in ("tables", "views", "columns"):
        query = (
            f"select count(*), count(comment) from duckdb_{kind}() where database_name = 'faalkans' and not internal"
        )
        ((total, commented),) = riverside.ask(small, query)
        assert total == commented > 0


@pytest.mark.parametrize("attached", [False, True])
def test_a_copy_works_in_the_plain_client(published, tmp_path, attached):
    shutil.copyfile(published / "warehouse" / "faalkans.duckdb", tmp_path / "copy.duckdb")

    def client(query):
        start = (
            ["-c", "attach 'copy.duckdb' as other (read_only); use other"] if attached else ["-readonly", "copy.duckdb"]
        )
        line = [CLIENT, "-json", *start, "-c", query]
        return json.loads(subprocess.run(line, cwd=tmp_path, capture_output=True, check=True).stdout)

    query = re.search(r"```sql\n(.*?)```", (PROJECT / "README.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    # HWBP's Table A.2: 73, 99 and 36 incidents.
    assert [row["incidents"] for row in client(query)] == [73, 99, 36]
    # -ln(0.025), and UKHSA's test value for five events.
    assert client("select poisson_upper(0) as upper, poisson_lower(5) as lower") == [
        {"upper": pytest.approx(3.688879454113936), "lower": pytest.approx(1.62348639011842)}
    ]
    assert len(client("from frequencies_by_material where source = 'ustore'")) == 6


@pytest.mark.parametrize("statement", ["delete from frequencies", "create table mine as select 1"])
def test_connect_is_read_only(published, statement):
    with faalkans.connect(published) as connection, pytest.raises(duckdb.Error, match="read-only"):
        connection.execute(statement)


def test_the_database_names_no_operator_and_no_file(small):
    with faalkans.connect(small) as connection:
        tables = [name for (name,) in connection.execute("show tables").fetchall()]
        everything = str([connection.execute(f"from {name}").fetchall() for name in tables]).lower()
    assert "riverside" in everything
    for private in (riverside.OPERATOR.lower(), "incidents_2020", "2020-17"):
        assert private not in everything
