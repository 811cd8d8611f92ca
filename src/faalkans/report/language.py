"""The words and the numbers of one language."""

import re
import tomllib
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

from faalkans.messages.catalogue import entry

LANGUAGES = ("en", "nl")
NOTHING = "–"

_DECIMALS_FROM = 1e-3
_NOTES_KEPT = 4096
_MATCHES = {"number": r"[\d.,e+-]+", "typed": r".*?", "changes": r".*?"}
_WITHIN_A_SENTENCE = r"(?:(?!\. ).)+?"
_PLACEHOLDER = re.compile(r"\\\{(\w+)\\\}")
_VALUE = r"'.*?'|[^\s,]+"
_CHANGED_INPUT = re.compile(rf"(\w+)(?: ({_VALUE}) -> ({_VALUE}))?(?=, |$)")
_FLAGS = {"yes": "yes", "no": "no", "n/a": "not_applicable", "empty": "empty"}


@cache
def texts_of(code: str) -> dict[str, Any]:
    return dict(entry("report", code)) | {"words": entry("words", code)}


class Language:
    def __init__(self, code: str) -> None:
        self.code = code
        self.texts = texts_of(code)
        self._separators = str.maketrans(".,", self.texts["numbers"]["decimal"] + self.texts["numbers"]["thousands"])
        self._translations = [] if code == "en" else _translations(code)
        self._input_labels = {} if code == "en" else _input_labels(code)
        # A large register repeats its notes thousands of times.
        self._sentences = lru_cache(maxsize=_NOTES_KEPT)(self._split)

    def text(self, key: str, **values: object) -> str:
        """The text under 'section.name', with its placeholders filled in."""
        section, name = key.split(".")
        return str(self.texts[section][name].format(**values))

    def counted(self, key: str, count: int) -> str:
        """A text that has a singular and a plural."""
        section, name = key.split(".")
        return str(self.texts[section][name][count != 1].format(count=self.whole(count)))

    def word(self, kind: str, code: str | None) -> str:
        """The word for a code. A source's own code has none, and stands for itself."""
        return NOTHING if code is None else str(self.texts["words"][kind].get(code, code))

    def input_name(self, column: str) -> str:
        """A column of the register. Its own name stays beside the label, for whoever must find it or fill it in."""
        label = self._input_labels.get(column, column)
        return column if label == column else f"{label} ({column})"

    def sentences(self, note: str | None) -> list[str]:
        """The sentences of a note, which the tables hold in English. One without a translation stays English."""
        return self._sentences(note or "")

    def clauses(self, text: str) -> str:
        return "; ".join(" ".join(self.sentences(clause)) for clause in text.split("; "))

    def whole(self, value: float | None) -> str:
        return NOTHING if value is None else self._local(f"{value:,.0f}")

    def exact(self, value: float) -> str:
        """A number that someone typed, with all its digits."""
        return self._local(f"{value:.12g}".upper())

    def scientific(self, value: float | None, digits: int = 3) -> str:
        if value is None:
            return NOTHING
        return self._local(f"{value:.{digits - 1}E}") if value else "0"

    def number(self, value: float | None) -> str:
        """Three significant digits, or the whole number if that has more."""
        if value is None or abs(value) < _DECIMALS_FROM:
            return self.scientific(value)
        return self.whole(value) if abs(value) >= 100 else self._local(f"{value:.3g}")

    def percent(self, share: float | None, *, signed: bool = False) -> str:
        if share is None:
            return NOTHING
        if 0 < share < _DECIMALS_FROM and not signed:
            return f"<{self.percent(_DECIMALS_FROM)}"
        digits = 0 if share == 0 or abs(share) >= 10 else 1
        number = f"{100 * share:{'+' if signed else ''},.{digits}f}".removesuffix(".0")
        return self._local(number).replace("-", "−") + "%"

    def share(self, share: float | None) -> str:
        """A share of a requirement: a percentage up to the whole, and a multiple beyond it."""
        return self.percent(share) if share is None or share <= 1 else f"{self.number(float(f'{share:.3g}'))}×"

    def between(self, lower: str, upper: str) -> str:
        return NOTHING if upper == NOTHING else self.text("numbers.between", lower=lower, upper=upper)

    def class_label(self, label: str, unit: str) -> str:
        """'<=0.2' as '≤0.2 bar', and '5-17in' as '5–17 inch'."""
        if not any(map(str.isdecimal, label)):
            return self.word("class", label)
        edges = self._local(label.removesuffix("in")).replace("<=", "≤").replace(">=", "≥").replace("-", "–")
        return f"{edges} {'inch' if label.endswith('in') else unit}".strip()

    def _local(self, number: str) -> str:
        return number.translate(self._separators)

    def _split(self, note: str) -> list[str]:
        sentences = []
        while note:
            sentence, note = self._first_sentence(note)
            sentences.append(sentence)
        return sentences

    def _first_sentence(self, note: str) -> tuple[str, str]:
        """The first sentence, translated if it is known, and the rest of the note."""
        for pattern, translation in self._translations:
            if match := pattern.match(note):
                values = {name: self._filling(name, value) for name, value in match.groupdict().items()}
                return translation.format(**values), note[match.end() :]
        first, stop, rest = note.partition(". ")
        return first + stop.strip(), rest

    def _filling(self, name: str, value: str) -> str:
        if name.startswith("number"):
            return self._local(value)
        if name in ("column", "columns"):
            return re.sub(r"\w+", lambda match: self.input_name(match[0]), value)
        if name == "changes":
            return _CHANGED_INPUT.sub(lambda match: self._changed_input(*match.groups()), value)
        return self.word(name, value) if name in self.texts["words"] else value

    def _changed_input(self, column: str, old: str | None, new: str | None) -> str:
        label = self._input_labels.get(column, column)
        if old is None or new is None:
            return label
        return f"{label} {self._input_value(column, old)} → {self._input_value(column, new)}"

    def _input_value(self, column: str, value: str) -> str:
        if value in _FLAGS:
            return self.word("flag", _FLAGS[value])
        if column in self.texts["words"]:
            return self.word(column, value)
        return self._local(value) if re.fullmatch(_MATCHES["number"], value) else value


@cache
def _input_labels(code: str) -> dict[str, str]:
    return _read(f"{code}_inputs.toml")


@cache
def _translations(code: str) -> list[tuple[re.Pattern[str], str]]:
    """The longest sentence comes first, so that a placeholder does not swallow the words of a longer one."""
    pairs = sorted(_read(f"{code}_sentences.toml").items(), key=lambda pair: -len(pair[0]))
    return [(_pattern(english), translation) for english, translation in pairs]


def _pattern(english: str) -> re.Pattern[str]:
    """A template without a final stop is a clause, which is translated only as a whole."""

    def group(match: re.Match[str]) -> str:
        return f"(?P<{match[1]}>{_MATCHES.get(match[1].rstrip('0123456789'), _WITHIN_A_SENTENCE)})"

    end = r"(?: |$)" if english.endswith((".", ":")) else "$"
    return re.compile(_PLACEHOLDER.sub(group, re.escape(english)) + end, re.DOTALL)


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads((files("faalkans.report") / "languages" / name).read_text(encoding="utf-8"))
