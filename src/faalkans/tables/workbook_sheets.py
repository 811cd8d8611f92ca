"""The names of the sheets that faalkans writes for people. The reader knows the template and the export by them."""

from faalkans.messages.catalogue import DUTCH, ENGLISH

SHEETS = {
    "crossings": {ENGLISH: "crossings", DUTCH: "kruisingen"},
    "paths": {ENGLISH: "paths", DUTCH: "paden"},
    "tanks": {ENGLISH: "tanks", DUTCH: "tanks"},
    "help": {ENGLISH: "help", DUTCH: "uitleg"},
    "example": {ENGLISH: "example (not read)", DUTCH: "voorbeeld (niet gelezen)"},
    "work_list": {ENGLISH: "work list", DUTCH: "werklijst"},
    "details": {ENGLISH: "details", DUTCH: "details"},
}
TEMPLATE_MARK = "faalkans register template"
"""The name of a document property of the template. It stays when someone deletes the sheet with the example."""

DETAILS_CONTEXT = {
    ENGLISH: ("priority (not read)", "verdict (not read)", "next step (not read)", "the pipe (not read)"),
    DUTCH: (
        "prioriteit (niet gelezen)",
        "oordeel (niet gelezen)",
        "vervolgstap (niet gelezen)",
        "de leiding (niet gelezen)",
    ),
}
"""The headers on the sheet `details` that only tell the engineer which row it is."""


def purpose_of(sheet: str | None) -> str | None:
    """Give the key in `SHEETS` of a sheet's name, in either language."""
    name = (sheet or "").strip().lower()
    return next((key for key, names in SHEETS.items() if name in names.values()), None)
