"""The styles that QGIS applies to the layers of the GeoPackage. They follow the signs of the report's map."""

from dataclasses import dataclass

import jinja2
import polars as pl

from faalkans.messages import Message
from faalkans.messages.catalogue import entry, word
from faalkans.tables.assessments import NEXT_STEPS


@dataclass(frozen=True)
class Sign:
    """Colours are red, green and blue; sizes and dashes are in millimetres."""

    colour: str
    band: str
    shape: str
    size: float
    width: float
    dash: str = ""


_SIGNS = {
    "fail": Sign("194,74,0", "249,205,176", "square", 3.4, 1.1),
    "incomplete": Sign("76,85,96", "211,215,221", "diamond", 4, 0.7, "1.4;1.1"),
    "provisional": Sign("214,150,0", "251,233,176", "triangle", 3.8, 0.7, "3;0.8;0.6;0.8"),
    "pass": Sign("0,114,178", "191,223,242", "circle", 3, 0.4),
    "not_applicable": Sign("140,150,160", "220,223,207", "circle", 1.8, 0.5, "0.5;1"),
}
"""The most urgent first."""
_WITHOUT_PIPES = Sign("196,200,178", "220,223,207", "circle", 0, 0.2)


def style_of(layer: str, rows: pl.DataFrame, language: str) -> str:
    """Write the QML of a layer, from the template of its name in styles/."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("faalkans.export", "styles"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )

    def label(text: str) -> str:
        """A printed map has the legend and not the tables, so the legend says that the data are made up."""
        return Message("geopackage.synthetic", label=text).in_language(language) if rows["synthetic"].any() else text

    no_pipes = entry("report.map.no_pipes", language)
    return environment.get_template(f"{layer}.qml").render(
        classes=[(status, label(word("status", status, language)), sign) for status, sign in _SIGNS.items()],
        without_pipes=(None, no_pipes, _WITHOUT_PIPES),
        next_steps={step: entry(f"report.next_steps.{step}.title", language) for step in NEXT_STEPS},
    )
