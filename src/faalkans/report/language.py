"""The words and the numbers of one language."""

from datetime import date
from typing import Any

from faalkans.messages import Message, templates
from faalkans.messages.catalogue import entry, input_name, word

NOTHING = "–"

_DECIMALS_FROM = 1e-3


class Language:
    def __init__(self, code: str) -> None:
        self.code = code
        self.texts: dict[str, Any] = entry("report", code)
        self.separators = templates.separators(code)

    def text(self, key: str, **values: object) -> str:
        """Give the text under 'section.name' in report.toml, with its placeholders filled in."""
        return templates.fill_in(entry(f"report.{key}", self.code), values, self.code)

    def counted(self, key: str, count: int) -> str:
        """Give a text that has a singular and a plural."""
        singular, plural = entry(f"report.{key}", self.code)
        return str(singular if templates.is_singular(count, self.code) else plural).format(count=self.whole(count))

    def word(self, kind: str, code: str | None) -> str:
        return NOTHING if code is None else word(kind, code, self.code)

    def has_words(self, kind: str) -> bool:
        return kind in entry("words", self.code)

    def input_name(self, column: str) -> str:
        return input_name(column, self.code)

    def sentences(self, message: Message) -> list[str]:
        return [each.in_language(self.code) if isinstance(each, Message) else each for each in message.sentences]

    def date(self, day: date) -> str:
        return templates.long_date(day, self.code)

    def whole(self, value: float | None) -> str:
        return NOTHING if value is None else self._local(f"{value:,.0f}")

    def exact(self, value: float) -> str:
        """Write a number that someone typed, with all its digits."""
        return self._local(f"{value:.12g}".upper())

    def scientific(self, value: float | None, digits: int = 3) -> str:
        if value is None:
            return NOTHING
        return self._local(f"{value:.{digits - 1}E}") if value else "0"

    def number(self, value: float | None) -> str:
        """Give three significant digits, or the whole number if that has more."""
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
        """Write a share of a requirement: as a percentage up to the whole, and as a multiple beyond it."""
        return self.percent(share) if share is None or share <= 1 else f"{self.number(float(f'{share:.3g}'))}×"

    def between(self, lower: str, upper: str) -> str:
        return NOTHING if upper == NOTHING else self.text("numbers.between", lower=lower, upper=upper)

    def class_label(self, label: str, unit: str) -> str:
        """Write '<=0.2' as '≤0.2 bar', and '5-17in' as '5–17 inch'."""
        if not any(map(str.isdecimal, label)):
            return self.word("class", label)
        edges = self._local(label.removesuffix("in")).replace("<=", "≤").replace(">=", "≥").replace("-", "–")
        return f"{edges} {'inch' if label.endswith('in') else unit}".strip()

    def _local(self, number: str) -> str:
        return templates.local_number(number, self.code)
