"""What the app refuses."""

import http.client
import io
import socket

import openpyxl
import psutil
import pytest
import requests
from support import faalkans, riverside
from support.app import running_app, words
from support.map_files import contents

from faalkans.pipelines.app import guards, routes
from faalkans.pipelines.app.pages import queries

ROWS = b"date,material\n2020-01-01,pvc\n"


@pytest.fixture(scope="module")
def client(riverside_published):
    """Every test here leaves the workspace as it was."""
    before = contents(riverside_published)
    with running_app(riverside_published) as opened:
        yield opened
    after = contents(riverside_published)
    assert {name for name in before | after if before.get(name) != after.get(name)} <= {"warehouse/refresh.lock"}


def port_of(client):
    return int(client.origin.rpartition(":")[2])


def test_it_listens_on_loopback_only(client):
    own = psutil.Process().net_connections()
    assert [each.laddr.ip for each in own if each.status == "LISTEN" and each.laddr.port == port_of(client)] == [
        "127.0.0.1"
    ]


def test_a_port_in_use_is_refused_in_words(riverside_published):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = faalkans(riverside_published, "app", "--no-browser", "--port", taken.getsockname()[1])
    assert result.exit_code == 1
    assert "Leave out --port" in result.output


def test_every_address_needs_the_token(client):
    with requests.Session() as stranger:
        stranger.trust_env = False
        for path in (*routes.PAGES, "/static/app.css", "/?token=wrong", "/?token=", "/?token=%C3%A9"):
            assert stranger.get(client.origin + path).status_code == 403, path
        for path in routes.ACTIONS:
            assert stranger.post(client.origin + path, headers={"Origin": client.origin}).status_code == 403, path
        assert stranger.get(client.origin, cookies={f"faalkans-{port_of(client)}": "wrong"}).status_code == 403

        entered = stranger.get(client.link, allow_redirects=False)
        assert entered.headers["location"] == "/"
        assert {"HttpOnly", "SameSite=strict"} <= set(entered.headers["set-cookie"].split("; "))
        assert stranger.get(client.origin).status_code == 200


@pytest.mark.parametrize("host", ["other.example:{port}", "127.0.0.1.other.example:{port}", "127.0.0.1", "localhost:1"])
def test_another_host_name_is_refused_even_with_the_token(client, host):
    response = client.get(client.link, headers={"Host": host.format(port=port_of(client))}, allow_redirects=False)
    assert response.status_code == 400
    assert "set-cookie" not in response.headers


@pytest.mark.parametrize("origin", [None, "null", "https://other.example", "http://127.0.0.1:1"])
def test_a_post_from_elsewhere_is_refused(client, origin):
    for path in routes.ACTIONS:
        response = client.post(client.origin + path, {"name": "riverside", "all": "yes"}, headers={"Origin": origin})
        assert (response.status_code, "another site" in response.text) == (403, True), path


def test_a_page_of_another_port_cannot_make_the_browser_ask(client):
    assert client.get(client.origin + "/sql", headers={"Sec-Fetch-Site": "same-site"}).status_code == 403


def test_the_policy_allows_nothing_inline_or_from_elsewhere(client):
    for path in ("/", "/absent", "/static/app.js"):
        policy = dict(each.split(" ", 1) for each in client.page(path).headers[guards.POLICY].split("; "))
        assert policy["default-src"] == policy["frame-ancestors"] == "'none'"
        assert set(policy.values()) == {"'none'", "'self'"}
    assert "script" not in client.page("/dossier", id="R-1").headers[guards.POLICY]


@pytest.mark.parametrize(
    "name", ["../up.csv", "../../faalkans.toml", "sub/in.csv", "..\\up.csv", "..", "nul.csv", "x" * 300]
)
def test_an_upload_stays_in_its_folder(client, name):
    response = client.send_form("/upload", {name: ROWS}, name="riverside")
    assert (response.status_code, "does not allow the name" in response.text) == (400, True)


@pytest.mark.parametrize("name", ["..", "../warehouse", "a/b", "con", ""])
def test_a_source_stays_in_raw_data(client, name):
    assert client.send_form("/upload", {"incidents.csv": ROWS}, name=name, new="yes").status_code == 400
    for path in ("/upload", "/set-aside", "/put-back", "/draft-again"):
        assert client.send_form(path, {"incidents.csv": ROWS}, name=name, all="yes").status_code == 404
    assert client.send_form("/set-aside", name="riverside", file="../crossings/crossings.csv").status_code == 404


@pytest.mark.parametrize("name", ["incidents_2020.csv", "INCIDENTS_2020.csv", "source.toml"])
def test_an_upload_never_overwrites_a_file(client, name):
    response = client.send_form("/upload", {"incidents_2030.csv": ROWS, name: ROWS}, name="riverside")
    assert (response.status_code, "Nothing was added" in response.text) == (400, True)


def test_an_upload_beyond_the_limits_is_refused(client, monkeypatch):
    many = {f"incidents_{n}.csv": ROWS for n in range(routes.MOST_FILES + 1)}
    assert client.send_form("/upload", many, name="riverside").status_code == 400
    monkeypatch.setattr(guards, "LARGEST_POST_BYTES", 1000)
    assert client.send_form("/upload", {"incidents_2030.csv": ROWS * 50}, name="riverside").status_code == 413

    unmeasured = http.client.HTTPConnection("127.0.0.1", port_of(client))
    cookie = "; ".join(f"{name}={value}" for name, value in client.cookies.items())
    unmeasured.request("POST", "/upload", iter([b"x"]), {"Origin": client.origin, "Cookie": cookie})
    assert unmeasured.getresponse().status == 413
    unmeasured.close()


def test_the_language_switch_leads_nowhere_else(client):
    for back in ("https://other.example/", "//other.example/", "/\\other.example", "////other.example"):
        form = {"back": back, "language": "xx"}
        sent = client.post(client.origin + "/language", form, headers={"Origin": client.origin}, allow_redirects=False)
        assert sent.headers["location"] in ("/", "/other.example")


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("from read_csv('{folder}/raw_data/riverside/incidents_2020.csv')", "Permission Error"),
        ("from '{folder}/warehouse/releases/000001/file_accounts.parquet'", "Permission Error"),
        ("from glob('{folder}/*')", "Permission Error"),
        ("copy sources to '{folder}/out.csv'", "read-only"),
        ("set enable_external_access = true", "read-only"),
        ("select 1; select 2", "read-only"),
        ("delete from sources", "read-only"),
    ],
)
def test_sql_is_one_query_without_files(client, riverside_published, query, said):
    for download in ("", "csv"):
        page = words(client.page("/sql", query=query.format(folder=riverside_published), download=download))
        assert said in page
        assert riverside.OPERATOR not in page


def test_sql_is_confined_too_while_the_database_is_gone(small):
    (small / "warehouse" / "faalkans.duckdb").unlink()
    with running_app(small) as client:
        assert "1 row incidents 297" in words(client.page("/sql", query="select incidents from sources"))
        private = small / "warehouse" / "releases" / "000001" / "file_accounts.parquet"
        assert "Permission Error" in words(client.page("/sql", query=f"from '{private}'"))


def test_sql_has_a_time_limit_and_a_row_limit(client, monkeypatch):
    assert "The first 200 rows" in words(client.page("/sql", query="from range(1000)"))
    assert client.page("/sql", query="from range(1000)", download="csv").content.count(b"\n") == 1001
    monkeypatch.setattr(queries.query_files, "MOST_ROWS", 999)
    assert "more than the 999 rows" in words(client.page("/sql", query="from range(1000)", download="csv"))
    monkeypatch.setattr(queries, "SECONDS", 0.3)
    assert "stopped after 0.3 seconds" in words(
        client.page("/sql", query="select sum(hash(range)) from range(10e12::bigint)")
    )


def test_a_download_is_safe_in_dutch_excel(client):
    query = """select '=1+1' as "@a", -1.5 as b, '1-4' as c, 'Súd;west' as d, 2e-7 as e, null as f"""
    csv = client.page("/sql", query=query, download="csv").content
    assert csv == "\ufeff'@a;b;c;d;e;f\r\n'=1+1;-1,5;'1-4;\"Súd;west\";2e-07;\r\n".encode()
    sheet = openpyxl.load_workbook(io.BytesIO(client.page("/sql", query=query, download="xlsx").content)).active
    assert [(cell.value, cell.data_type) for cell in sheet[2][:3]] == [("=1+1", "s"), (-1.5, "n"), ("1-4", "s")]
