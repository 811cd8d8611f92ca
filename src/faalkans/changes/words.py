"""A verdict as screens and lists of changes write it."""

from functools import cache

from faalkans.messages import Message, joined


@cache
def verdict_in_words(verdict: str, remark: str | None = None) -> Message:
    """Write a verdict, with a remark such as 'provisional' behind it."""
    return joined([Message(f"changes.verdict.{verdict}"), remark and Message(f"changes.remark.{remark}")])
