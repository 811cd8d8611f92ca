"""The product's SQL: one file per table or view."""

from pathlib import Path


def read(name: str) -> str:
    return (Path(__file__).parent / f"{name}.sql").read_text(encoding="utf-8")
