"""Keep the import paths of version 1.0 working: each gives the module at its present place."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

# The old package, the present package, and the modules that moved between them. `old:new` was renamed too.
_MOVES = (
    ("", "core", "digests findings grouping input_file inputs output_files stages:cache text toml_files workspace"),
    ("", "tables", "classes columns frames validation vocabulary"),
    ("", "frequencies", "cell_choice poisson trends yearly_counts"),
    ("", "release", "build notify outcome provenance refresh verification"),
    ("", "export", "new_workspace"),
    ("", "sources", "drafting"),
    ("drafting.", "sources.drafting", "evidence folder sections:source_toml source_toml"),
    ("assessment.", "export", "template"),
    ("assessment.", "assessment.register", "register_config:config"),
    ("report.", "report", "trend_figures:frequency_figures"),
    ("checks.", "checks", "successions:release_checks tables:gate"),
    ("warehouse.", "warehouse", "layout:stored"),
    ("settings.", "settings", "trend:frequency"),
    ("reading.", "reading.formats", "decoding:delimited delimited even_rows:csv_rows grid parquet"),
    ("reading.", "reading.formats", "workbook_archives:workbooks workbooks"),
    ("reading.", "reading.layout", "headers sheets:locating stated_totals:totals text_table totals"),
    ("reading.", "reading.values", "codes column_values dates norms numbers parsed standard_table"),
    ("reading.", "reading.values", "filters texts:column_values"),
    ("sources.rows.", "sources.rows", "operator_details:coverage"),
    ("sources.rows.", "reading", "labels:distinct"),
    ("sources.summary.", "sources.summary", "exposure:files"),
    ("pipelines.", "pipelines.cli", "commands options output"),
    ("pipelines.", "pipelines.cli.screens", "calculation:explanation differences explanation summary"),
)
ALIASES = {
    f"faalkans.{old}{name.partition(':')[0]}": f"faalkans.{new}.{name.rpartition(':')[2]}"
    for old, new, names in _MOVES
    for name in names.split()
}


class _Finder:
    """An import hook, so that a moved module is loaded only when a program asks for it."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if name in ALIASES else None

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(ALIASES[module.__name__])


def forward_to(module: str) -> Callable[[str], Any]:
    """Make the `__getattr__` of a package that was one module: its old names are in this module now."""

    def attribute(name: str) -> Any:
        if name.startswith("_") or find_spec(f"{module.rpartition('.')[0]}.{name}"):
            raise AttributeError(name)
        return getattr(import_module(module), name)

    return attribute


def install() -> None:
    sys.meta_path.insert(0, _Finder())
