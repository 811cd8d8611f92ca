"""The benchmark's part on the app: checking a changed file while the libraries are loaded."""

import html
import itertools
import re
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import deliveries, measure
from benchmarks.measure import Run
from benchmarks.table import Comparison


def warm_check(workspace: Path, scale: float, in_turns: Callable[..., list[Run]]) -> Iterator[Comparison]:
    """Each check gets a file with one more row than the last, and must show that it read them all."""
    source, rows = workspace / "raw_data" / "synthetic", int(50_000 * scale)
    deliveries.write_year(source, deliveries.FIRST_YEAR, rows)
    measure.faalkans(workspace, "refresh")
    incidents, counts = source / f"incidents_{deliveries.FIRST_YEAR}.csv", itertools.count(rows + 1)
    first_row = incidents.read_bytes().splitlines(keepends=True)[1]

    def changed(check: Callable[[], Run]) -> Run:
        count = next(counts)
        with incidents.open("ab") as file:
            file.write(b"%d-%s" % (count, first_row))
        run = check()
        if f"{count:,}" not in run.output:
            raise SystemExit(f"The check did not read {count:,} rows:\n{run.output}")
        return run

    command = [sys.executable, "-m", "faalkans", "app", "--no-browser", "--workspace", str(workspace)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, encoding="utf-8") as app:
        try:
            link = next(line.strip() for line in app.stdout or () if "?token=" in line)
            browser = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor)
            browser.open(link).close()

            def in_app() -> Run:
                start, page = time.perf_counter(), None
                while page is None or 'id="progress"' in page:
                    with browser.open(link.partition("?")[0] + "check") as response:
                        page = response.read().decode()
                return Run(time.perf_counter() - start, 0, html.unescape(re.sub(r"<[^>]+>", " ", page)))

            changed(in_app)  # this one waits for the libraries
            warm, cold = in_turns(
                lambda: changed(in_app), lambda: changed(lambda: measure.faalkans(workspace, "check"))
            )
        finally:
            app.terminate()
    yield Comparison(f"checking a changed file of {rows:,} rows in the app", warm, "slower", 0.25, "`check`", cold)
