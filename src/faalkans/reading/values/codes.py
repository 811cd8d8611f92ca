"""Translate the words in a file to the standard values of a coded column, or to yes or no."""

import re
from difflib import get_close_matches

import polars as pl

from faalkans.core import Finding, InputFile, did_you_mean, grouped, refusal
from faalkans.messages import Message, joined
from faalkans.messages.catalogue import ENGLISH, entry
from faalkans.reading.cell_text import most_frequent, quoted, tokens, toml_key, with_counts, word
from faalkans.reading.recipe import Codes
from faalkans.reading.values.parsed import Unreadable
from faalkans.reading.words import general_words, word_list
from faalkans.tables.columns import UNKNOWN, Column

UNMAPPED = Message("reading.cell.unknown_word")
_NOT_YES_OR_NO = Message("reading.cell.not_yes_or_no")
_WITH_ABBREVIATION = re.compile(r"([^()]+)\(([^()]+)\)")


class Vocabulary:
    """The words of one coded column: the user's own first, then the standard values, then the built-in words."""

    def __init__(self, column: Column, codes: Codes, file: InputFile) -> None:
        self.column = column
        self.file = file
        lists = word_list("values")
        own = codes.get(column.name, {})
        self.words: dict[str, str] = {
            word(spelling): value
            for value, spellings in (*lists.get(column.name, {}).items(), *lists["any"].items())
            if value in column.choices
            for spelling in spellings
        }
        self.words |= {word(value): value for value in (*column.choices, *own)} | _own_words(column, own, file)
        self.patterns: dict[str, str] = lists["patterns"].get(column.name, {})
        self.doubts = {word(text): values for text, values in lists["doubtful"].get(column.name, {}).items()}

    def _look_up(self, text: str) -> str | None:
        key = word(text)
        if key in self.words:
            return self.words[key]
        return next((value for value, form in self.patterns.items() if re.fullmatch(form, key)), None)

    def parse(self, text: str) -> str | None:
        if value := self._look_up(text):
            return value
        if parts := _WITH_ABBREVIATION.fullmatch(text):
            name, abbreviation = map(self._look_up, parts.groups())
            if name and name == abbreviation:
                return name
        if word(text) in general_words("unknown") and UNKNOWN in self.column.choices:
            return UNKNOWN
        if word(text) in general_words("unknown", "empty", "not_applicable"):
            return None
        raise Unreadable(UNMAPPED)

    def suggestions(self, text: str) -> list[str]:
        """List the values that an unknown text may mean, the likeliest first. Only whole words count."""
        if word(text) in self.doubts:
            return list(self.doubts[word(text)])
        parts = tokens(text)[:12]
        found: list[str] = []
        used: set[int] = set()
        # The longest phrase goes first, so that 'ductile iron' is not also taken for 'iron'.
        for size in range(len(parts), 0, -1):
            for start in range(len(parts) - size + 1):
                places, phrase = range(start, start + size), "".join(parts[start : start + size])
                value = None if phrase.isdecimal() else self._look_up(phrase)
                meanings = [value] if value else self.doubts.get(phrase, [])
                # A word such as 'other' says nothing of the words beside it.
                if meanings and value not in ("other", "all", UNKNOWN) and used.isdisjoint(places):
                    found += meanings
                    used.update(places)
        # A typing error can only be told in a word that is no abbreviation.
        slips = get_close_matches(word(text)[:60], [each for each in self.words if len(each) > 4], 1, 0.85)
        return list(dict.fromkeys(found)) or [self.words[each] for each in slips]

    def lines_to_add(self, texts: list[str]) -> list[str]:
        """Write lines for [codes.<column>]. Words without a likely value go under a placeholder."""
        by_value = grouped(texts, lambda text: next(iter(self.suggestions(text)), "<value>"))
        return [f"{value} = [{', '.join(map(quoted, each))}]" for value, each in sorted(by_value.items(), reverse=True)]

    def doubts_about(self, texts: list[str]) -> Message:
        return joined(
            Message(
                "reading.codes.doubt", word=text, options=joined(map(self._in_words, options), Message("general.or"))
            )
            for text in texts
            if len(options := self.suggestions(text)) > 1
        )

    def _in_words(self, code: str) -> str:
        has_word = code in entry("words", ENGLISH).get(self.column.name, ())
        return Message("reading.codes.option", code=code, kind=self.column.name) if has_word else code

    def unmapped_finding(self, header: str, counts: pl.DataFrame) -> Finding:
        """Report the words that are not known, with their counts and the lines that would map them."""
        texts = most_frequent(counts, 30)
        message = Message(
            "reading.codes.unmapped",
            column=self.column.name,
            count=int(counts["count"].sum()),
            words=with_counts(counts, 30),
            doubts=self.doubts_about(texts),
            choices=self.column.choices,
            extensible=self.column.extensible,
            lines="\n".join(self.lines_to_add(texts)),
        )
        return Finding("warning", "unmapped_codes", message, file=self.file.name, column=header)


def _own_words(column: Column, own: dict[str, list[str | int]], file: InputFile) -> dict[str, str]:
    words: dict[str, str] = {}
    for value, spellings in own.items():
        if value not in column.choices:
            slip = get_close_matches(value.lower(), column.choices, 1, 0.9)
            if slip or not column.extensible or not re.fullmatch(r"[a-z][a-z0-9_]*", value):
                message = Message(
                    "reading.codes.unknown_value",
                    column=column.name,
                    value=toml_key(value),
                    guess=did_you_mean(value, column.choices),
                    choices=column.choices,
                    extensible=column.extensible,
                )
                raise refusal("recipe", message, file=file.name)
        for spelling in map(str, spellings):
            if (first := words.setdefault(word(spelling), value)) != value:
                message = Message("reading.codes.twice", column=column.name, word=spelling, first=first, second=value)
                raise refusal("recipe", message, file=file.name)
    return words


def parse_flag(text: str) -> bool | None:
    key = word(text)
    if key in general_words("yes", "no"):
        return key in general_words("yes")
    if key in general_words("unknown", "empty", "not_applicable"):
        return None
    raise Unreadable(_NOT_YES_OR_NO)
