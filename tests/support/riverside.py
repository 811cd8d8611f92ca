"""A small synthetic workspace whose one crossing is on the edge, and the means to refresh and watch it.

1,000 km with 99 incidents a year is 0.099 per km-year, or 9.9e-3 over the crossing's 100 m. The crossing may have 1e-2.
A fourth year with 125 incidents makes that 422 / 4,000 x 0.1 = 1.055e-2, and it fails.
"""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import faalkans
from faalkans.core import inputs
from faalkans.core.workspace import Workspace
from faalkans.pipelines import running
from faalkans.warehouse import lock
from support import write

OPERATOR = "Synthetic Waterworks"
SETTINGS = '[registers]\nwater = "riverside"\n'
BEFORE, AFTER = 9.9e-3, 1.055e-2


def create(folder, settings=""):
    paths = [
        f"R-1,{zone},{leak},piping,1,1" for zone in ("outer", "central", "inner") for leak in ("gaping", "creeping")
    ]
    write(
        folder,
        {
            "faalkans.toml": SETTINGS + settings,
            "raw_data/riverside/source.toml": 'medium = "water"\ntitle = "Synthetic test data"\nsynthetic = true\n',
            "raw_data/crossings/crossings.csv": (
                "id,medium,material,diameter_mm,dike_type,norm,budget_share,equivalent_crossings,central_m\n"
                "R-1,water,pvc,110,primary,1/10,0.1,1,35\n"
            ),
            "raw_data/crossings/paths.csv": "\n".join(
                ["crossing_id,zone,leak,mechanism,p_no_repair,p_dike_damaged", *paths, ""]
            ),
        },
    )
    for year in (2020, 2021, 2022):
        deliver(folder, year, 99)
    return folder


def deliver(folder, year=2023, incidents=125, length_km=1000):
    rows = [f"{year}-{n},{year}-{n % 12 + 1:02d}-15,{OPERATOR},pvc,110\n" for n in range(incidents)]
    files = {
        f"incidents_{year}.csv": "id,date,operator,material,diameter_mm\n" + "".join(rows),
        f"lengths_{year}.csv": f"year,operator,material,diameter_mm,length_km\n{year},{OPERATOR},pvc,110,{length_km}\n",
    }
    write(folder / "raw_data" / "riverside", files)


def refresh(folder, accept=None):
    """A refresh without Dagster around it, which is quicker."""
    workspace = Workspace.at(folder)
    with lock.writing(workspace), running.started(workspace, inputs.scan(workspace), accept, lambda _: None) as run:
        return run.publish()


def ask(folder, query, release=None):
    with faalkans.connect(folder, release) as connection:
        return connection.execute(query).fetchall()


def state(connection):
    """The release, verdict and incidents that a connection shows, after checking that its tables belong together."""
    tables = ("frequencies", "sources", "assessments", "assessment_paths", "releases", "assessment_history")
    (release,) = {connection.execute(f"select max(release) from {table}").fetchone()[0] for table in tables}
    return release, *connection.execute("select verdict, incidents from assessments, sources").fetchone()


OLD, NEW = (1, "pass", 297), (2, "fail", 422)


@contextmanager
def webhook(status=200):
    """A local server; yields its address and the list of messages that it has had."""
    messages = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/secret-token", messages
        finally:
            server.shutdown()
