"""Parse a dike's norm, written as a fraction, a probability or a return period."""

import re

from faalkans.messages import Message
from faalkans.reading.cell_text import TYPED
from faalkans.reading.values.parsed import Unreadable

_PERIOD = r"[1-9]\d{0,2}(?:[., ']\d{3})+|[1-9]\d*(?:[.,]0{1,2})?"
_PER_YEAR = r"(?: ?(?:per|/|p/)? ?(?:jaar|jr|j|years?|yr|y)\.?)?"
_FRACTION = re.compile(rf"1 ?(?:/|:|op|in|per) ?({_PERIOD})(?:ste|e)?{_PER_YEAR}")
_RETURN_PERIOD = re.compile(rf"(?:t ?=? ?)?({_PERIOD}){_PER_YEAR}")
_PROBABILITY = re.compile(rf"(\d*[.,]?\d+(?:e[+-]?\d{{1,3}})?) ?(%)?{_PER_YEAR}")
_DATE_OR_TIME = re.compile(r"\d+[-/.]\d+[-/.]\d+.*|[a-z]{3,9}[-/ .]+\d+|\d+[-/ ][a-z]{3,9}|.*\d:\d\d:\d\d.*|0\d[:/]\d+")
_CHANGED = Message("reading.cell.norm_became_date")
_NO_NORM = Message("reading.cell.no_norm", like_time=False)
_USUAL_PERIODS = (100, 200, 250, 300, 500, 1000, 1250, 2000, 3000, 4000, 10_000)


def parse(text: str) -> float:
    """Read a norm as a probability per year."""
    text = " ".join(text.lower().split())
    if fraction := _FRACTION.fullmatch(text):
        return 1 / _whole(fraction[1])
    if period := _RETURN_PERIOD.fullmatch(text):
        years = _whole(period[1])
        # A norm is a round number. 1/2000 and 1/3000 become the serial numbers 36526 and 401769.
        if years > 10_000 and len(str(years).rstrip("0")) > 2:
            raise Unreadable(_CHANGED)
        return 1 / years
    if _DATE_OR_TIME.fullmatch(text):
        raise Unreadable(_CHANGED)
    if probability := _PROBABILITY.fullmatch(text):
        number = float(probability[1].replace(",", ".")) / (100 if probability[2] else 1)
        if number >= 10 and number.is_integer() and not text.endswith(TYPED):
            return 1 / number
        if number > 0.1:
            raise Unreadable(Message("reading.cell.no_norm", like_time=_may_be_a_time(number)))
        if number > 0:
            return number
    raise Unreadable(_NO_NORM)


def _may_be_a_time(days: float) -> bool:
    """Tell whether Excel may have taken a norm for a time: 1:1000 is 1 hour and 1000 minutes, or 0.736 days."""
    return any(abs((days * 24 - 1) * 60 - period) < 1 for period in _USUAL_PERIODS)


def _whole(text: str) -> int:
    digits = re.sub(r"\D", "", re.sub(r"[.,]0{1,2}$", "", text))
    if len(digits) > 12:
        raise Unreadable(_NO_NORM)
    return int(digits)
