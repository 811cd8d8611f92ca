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
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl

_first_use = threading.Lock()
"""Taken once and never released."""
_idle: list[subprocess.Popen[bytes]] = []
"""The second process, while it owes no answer. After a broken exchange it is not put back."""


def validate(table: "pl.DataFrame", suite: dict[str, Any]) -> dict[str, Any]:
    """Give the result of a suite on a table. The suite and the result are in Great Expectations' own JSON."""
    import polars as pl

    arrow = table.write_ipc_stream(None, compat_level=pl.CompatLevel.oldest()).getvalue()
    request = json.dumps({"table": base64.b64encode(arrow).decode(), "suite": suite}).encode() + b"\n"
    # If there is no second process, or it has died, this one does the work.
    with suppress(IndexError, OSError, ValueError):
        process = _idle.pop()
        if process.stdin and process.stdout:
            process.stdin.write(request)
            process.stdin.flush()
            result = dict(json.loads(process.stdout.readline()))
            _idle.append(process)
            return result
    return dict(json.loads(_answer(request)))


@contextmanager
def second_process() -> Iterator[None]:
    """Start a process that does the validations in this block, and end it afterwards.

    Only a program's first block gets one. For a program that refreshes again and again, one import is cheaper.
    """
    process = None
    if "great_expectations" not in sys.modules and sys.executable and _first_use.acquire(blocking=False):
        with suppress(OSError):
            # -P keeps the files beside this one from hiding libraries of the same name.
            command = [sys.executable, "-P", __file__, str(os.getpid())]
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
            _idle.append(process)
    try:
        yield
    finally:
        if process:
            _idle.clear()
            with suppress(OSError), process:
                process.kill()


def _answer(request: bytes) -> bytes:
    import great_expectations as gx
    import pyarrow as pa

    asked = json.loads(request)
    table = pa.ipc.open_stream(base64.b64decode(asked["table"])).read_pandas()
    batch = _batch_definition().get_batch({"dataframe": table})
    result_format = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
    result = batch.validate(gx.ExpectationSuite(**asked["suite"]), result_format=result_format)
    return json.dumps(result.to_json_dict()).encode() + b"\n"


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
    asset = context.data_sources.add_pandas("faalkans").add_dataframe_asset("measures")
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
    for request in sys.stdin.buffer:
        answers.write(_answer(request))
        answers.flush()
    os._exit(0)  # tidying up those objects would take a second


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
