"""Read a user's TOML file into a model, with a finding for every key that is wrong."""

import re
import tomllib
from collections.abc import Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator
from pydantic_core import ErrorDetails

from faalkans.core.findings import Finding, Refused, did_you_mean, refusal
from faalkans.core.input_file import InputFile
from faalkans.core.text import decode_notepad
from faalkans.messages import Message, joined, verbatim


class Section(BaseModel):
    """A table in a TOML file. An unknown key is refused: a misspelt setting would be ignored silently."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and cls.model_fields[str(info.field_name)].annotation in (int, float):
            raise ValueError(Message("core.toml.no_number"))
        return value


Model = TypeVar("Model", bound=BaseModel)


def load(file: InputFile, model: type[Model]) -> Model:
    text = decode_notepad(file.path.read_bytes())
    try:
        content = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        row = int(line[1]) if line else None
        message = Message("core.toml.syntax", error=str(error))
        value = text.split("\n")[row - 1].strip() if row else None
        raise refusal("toml_syntax", message, file=file.name, row=row, value=value) from None
    try:
        return model.model_validate(content)
    except ValidationError as error:
        findings = (_finding(file, text, content, model, detail) for detail in error.errors())
        raise Refused(*{finding.column: finding for finding in findings}.values()) from None


def _finding(file: InputFile, text: str, content: Any, model: type[BaseModel], detail: ErrorDetails) -> Finding:
    keys = _keys_in(content, detail["loc"])
    value = None
    if detail["type"] == "extra_forbidden":
        known = _known_keys(model, keys[:-1])
        message = Message("core.toml.unknown_key", near=did_you_mean(keys[-1], known), known=known)
    elif detail["type"] == "missing":
        keys = [*keys, str(detail["loc"][-1])]
        message = Message("core.toml.missing_key", key=keys[-1])
    else:
        reason = _reason(detail)
        message = reason if reason.endswith(".") else joined([reason, "."], "")
        value = None if isinstance(detail["input"], dict) else str(detail["input"])
    remedy = message.remedy or Message("core.toml.correct_it")
    return Finding("error", "toml_key", message, remedy, file.name, _line(text, keys), ".".join(keys) or None, value)


def _reason(detail: ErrorDetails) -> Message:
    """Say why a value is wrong: with our validator's message, else the catalogue's, else in pydantic's English."""
    context = detail.get("ctx", {})
    for argument in getattr(context.get("error"), "args", ()):
        if isinstance(argument, Message):
            return argument
    english = detail["msg"].removeprefix("Value error, ").replace("Input should", "The value should")
    choices = context.get("expected", "").rsplit(" or ", 1)
    try:
        return Message(f"core.pydantic.{detail['type']}", limit=english.rpartition(" ")[2], choices=choices)
    except KeyError:
        return verbatim(english)


def _keys_in(content: Any, location: Sequence[int | str]) -> list[str]:
    """List the keys of an error's location that the file really has, without list positions and union tags."""
    keys = []
    for step in location:
        if isinstance(content, dict) and step in content:
            keys.append(str(step))
        elif not (isinstance(content, list) and isinstance(step, int)):
            continue
        content = content[step]
    return keys


def _known_keys(model: type[BaseModel], keys: Sequence[str]) -> list[str]:
    for key in keys:
        if key in model.model_fields:
            model = _model_in(model.model_fields[key].annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _line(text: str, keys: Sequence[str]) -> int | None:
    """Find the line of a dotted key. Each part is looked for from the line of the part before it."""
    lines = text.split("\n")
    found = None
    for key in keys:
        pattern = re.compile(rf"""^[^#]*?(?<![\w-])["']?{re.escape(key)}["']?\s*[=.\]]""")
        found = next((n for n in range(found or 0, len(lines)) if pattern.search(lines[n])), found)
    return None if found is None else found + 1
