"""Validate a table against a suite of Great Expectations, in a second process if one was started.

Importing Great Expectations takes seconds, which a second process can spend while the first does other work. That
process runs this file as a script. It reads a table and a suite as one line of JSON, and answers with one line.
"""

import base64
import gc
import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl

_first_use = threading.Lock()
"""Taken once and never released."""
_running: list[tuple[subprocess.Popen[bytes], ThreadPoolExecutor]] = []
"""The second process, with the one thread that talks to it."""


class CannotRun(Exception):
    """Great Expectations could not judge an expectation. The argument is its reason."""


def has_second_process() -> bool:
    return bool(_running)


def start(table: "pl.DataFrame", suite: dict[str, Any]) -> Callable[[], dict[str, Any]]:
    """Start to validate a table, and give a function that waits for the result, or raises `CannotRun`.

    The suite and the result are in Great Expectations' own JSON.
    """
    import polars as pl

    arrow = table.write_ipc_stream(None, compat_level=pl.CompatLevel.oldest()).getvalue()
    request = json.dumps({"table": base64.b64encode(arrow).decode(), "suite": suite}).encode() + b"\n"
    asked = [thread.submit(_ask, process, request) for process, thread in _running]

    def wait() -> dict[str, Any]:
        # If there is no second process, or it has died, this one does the work.
        result = (asked and asked[0].result()) or json.loads(_answer(request))
        if "error" in result:
            raise CannotRun(result["error"])
        return dict(result)

    return wait


def _ask(process: subprocess.Popen[bytes], request: bytes) -> dict[str, Any] | None:
    """Give the answer of the second process. After a broken exchange, end it: its answers would be out of step."""
    with suppress(OSError, ValueError):
        if process.stdin and process.stdout and process.poll() is None:
            process.stdin.write(request)
            process.stdin.flush()
            return dict(json.loads(process.stdout.readline()))
    process.kill()
    process.wait()
    return None


@contextmanager
def second_process() -> Iterator[None]:
    """Start a process that does the validations in this block, and end it afterwards.

    Only a program's first block gets one, and the blocks within it share it. After that, one import is cheaper.
    """
    process = None
    if "great_expectations" not in sys.modules and sys.executable and _first_use.acquire(blocking=False):
        with suppress(OSError):
            # -P keeps the files beside this one from hiding libraries of the same name.
            command = [sys.executable, "-P", __file__, str(os.getpid())]
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
            _running.append((process, ThreadPoolExecutor(1)))
    try:
        yield
    finally:
        if process:
            _, thread = _running.pop()
            with suppress(OSError), process, thread:
                process.kill()


def _answer(request: bytes) -> bytes:
    import pyarrow as pa

    asked = json.loads(request)
    table = pa.ipc.open_stream(base64.b64decode(asked["table"])).read_pandas()
    batch = _batch_definition().get_batch({"dataframe": table})
    try:
        answer = _validate(batch, asked["suite"])
    except MemoryError:
        raise
    except Exception as error:  # wrong arguments give errors of any type
        answer = {"error": " ".join(str(error).split()) or type(error).__name__}
    return json.dumps(answer).encode() + b"\n"


def _validate(batch: Any, suite: dict[str, Any]) -> dict[str, Any]:
    import great_expectations as gx
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    # Given plain JSON, a suite would only log an invalid expectation, and leave it out.
    expectations = [ExpectationConfiguration(**each).to_domain_obj() for each in suite["expectations"]]
    result_format = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
    result = batch.validate(gx.ExpectationSuite(suite["name"], expectations), result_format=result_format)
    answer = dict(result.to_json_dict())
    for outcome in answer["results"]:
        # Errors are reported for the expectation as a whole, or for each of its metrics.
        about = outcome["exception_info"]
        for report in [about] if "raised_exception" in about else about.values():
            if report["raised_exception"]:
                raise CannotRun(report["exception_message"])
    return answer


@cache
def _batch_definition() -> Any:
    """Make one context for the process: in memory, silent, and off the network."""
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    asset = context.data_sources.add_pandas("faalkans").add_dataframe_asset("table")
    return asset.add_batch_definition_whole_dataframe("all")


def _exit_with(parent: int) -> None:
    """End this process when its parent ends, even in the middle of an import.

    Waiting for the end of the input will not do: on Windows, a thread that reads it blocks the loading of libraries.
    """
    import psutil

    with suppress(psutil.NoSuchProcess):
        psutil.Process(parent).wait()
    os._exit(0)


def _serve(parent: int) -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    gc.disable()  # the imports make a million objects, and no garbage
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    _batch_definition()
    gc.freeze()
    gc.enable()
    for request in sys.stdin.buffer:
        answers.write(_answer(request))
        answers.flush()
    os._exit(0)  # tidying up those objects would take a second


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
