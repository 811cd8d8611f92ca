"""The settings that the templates of the report, the dossier and the app share."""

from collections.abc import Callable

import jinja2

_SIGNS = {"fail": "✕", "incomplete": "?", "provisional": "!", "pass": "✓", "not_applicable": "–"}
"""A sign for each status, so that colour never tells them apart alone."""


def new_environment(*packages: str, finalize: Callable[..., object] | None = None) -> jinja2.Environment:
    """Set up the templates of these packages, and then the report's. Everything that they print is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in (*packages, "faalkans.report")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=finalize,
    )
    environment.globals["SIGNS"] = _SIGNS
    return environment
