"""Every crossing, packed for static/register.js.

The script shows the same HTML as the page does without it. Crossings share most of their lines of HTML, so each
distinct line is stored once; that keeps a register of ten thousand within the size of a mail.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any

from faalkans.report.charts import Row
from faalkans.report.crossing_figures import Register
from faalkans.report.language import Language
from faalkans.tables.assessments import FAIL, NOT_APPLICABLE

PAGE_SIZE = 25

_FIELDS = (
    "id", "search", "status", "narrow", "step", "medium", "owner", "trajectory", "first",
    "share", "step2", "step3", "required", "over", "lines",
)  # fmt: skip
_TEXTS = ("axis", "required", "step2", "step3", "shown", "found", "none", "together", "show_pieces", "hide_pieces")


def packed(register: Register, html_of: Callable[[Row], str], language: Language) -> dict[str, Any]:
    crossings = register.crossings
    rendered = [list(filter(None, str(html_of(crossing)).split("\n"))) for crossing in crossings]
    # The commonest lines get the shortest numbers.
    lines = [line for line, _ in Counter(line for some in rendered for line in some).most_common()]
    numbers = {line: number for number, line in enumerate(lines)}
    return {
        "page_size": PAGE_SIZE,
        "fields": _FIELDS,
        "rows": [
            [*_values(crossing, language), [numbers[line] for line in some]]
            for crossing, some in zip(crossings, rendered, strict=True)
        ],
        "lines": lines,
        "texts": {name: language.texts["crossings"][name] for name in _TEXTS},
    }


def _values(crossing: Row, language: Language) -> list[Any]:
    words = [crossing["name"], crossing["source"]]
    words += [language.word(name, crossing[name]) for name in ("medium", "material") if crossing[name]]
    return [
        crossing["crossing_id"],
        " ".join(filter(None, words)),
        crossing["status"],
        int(bool(crossing["narrow"])),
        crossing["next_step"],
        crossing["medium"],
        crossing["owner"],
        crossing["trajectory"],
        crossing["pieces"] and crossing["pieces"].first,
        _short(crossing["share"]),
        *([_short(crossing[name + end]) for end in ("", "_lower", "_upper")] for name in ("p_step2", "p_additional")),
        [None if crossing["status"] == NOT_APPLICABLE else _short(crossing["p_required"])],
        int(crossing["step3_verdict"] == FAIL),
    ]


def _short(value: float | None) -> float | None:
    """As many digits as the report prints."""
    return None if value is None else float(f"{value:.3g}")
