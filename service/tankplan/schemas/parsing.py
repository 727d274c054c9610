"""Reads JSON into a model, or says what is wrong with it by JSON pointer."""

import codecs
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from tankplan.domain.errors import Problem
from tankplan.schemas.base import NO_CONTROL_CHARACTERS, TripId
from tankplan.schemas.deferred import DeferredModel

Model = TypeVar("Model", bound=BaseModel)

_MAX_ERRORS = 20
# What Pydantic puts in a location for the members of a union, and for a key.
_NOT_FIELDS = (
    "<minutes>",
    "<fuzzy>",
    "<number>",
    "<text>",
    "<date>",
    "<time>",
    "<object>",
    "<list>",
    "[key]",
)
_MESSAGES = {"extra_forbidden": "Unknown field; check its spelling", "missing": "This field is required"}


class InvalidFieldError(ValueError):
    """A fault that a check across a model's fields finds, with the field to change."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


class _Identified(DeferredModel, strict=True):
    id: TripId


@contextmanager
def inside(parent: str) -> Iterator[None]:
    """Makes the InvalidFieldError of a part point at its field from the whole."""
    try:
        yield
    except InvalidFieldError as error:
        raise InvalidFieldError(f"{parent}/{error.field}", str(error)) from None


def parse(model: type[Model], body: bytes) -> Model:
    try:
        return model.model_validate_json(body.removeprefix(codecs.BOM_UTF8))
    except ValidationError as error:
        problem = invalid_request(error.errors(include_url=False, include_input=False))
    if getattr(model, "echoes_id", False):
        with suppress(ValidationError):
            problem.members["id"] = _Identified.model_validate_json(body.removeprefix(codecs.BOM_UTF8)).id
    raise problem


def invalid_request(faults: Iterable[Mapping[str, Any]]) -> Problem:
    """Never echoes a value, which could be NaN or half a surrogate pair."""
    errors = [_describe(fault) for fault in islice(_of_the_kind_meant(faults), _MAX_ERRORS)]
    detail = "; ".join(f"{error['pointer'] or 'The body'}: {error['message']}" for error in errors[:3])
    return Problem("invalid_request", detail, errors=errors)


def _of_the_kind_meant(faults: Iterable[Mapping[str, Any]]) -> Iterator[Mapping[str, Any]]:
    """A wrong wait fails first as an object and then as a number. Only one of these was meant."""
    of_object = None
    for fault in faults:
        where = tuple(fault["loc"])
        if where[-1:] == ("<fuzzy>",) and fault["type"] == "model_type":
            continue
        if "<fuzzy>" in where:
            of_object = where[: where.index("<fuzzy>")]
        if where[-1:] != ("<minutes>",) or where[:-1] != of_object:
            yield fault


def pointer_step(key: str) -> str:
    """A key as it stands in a JSON pointer."""
    return key[:100].replace("~", "~0").replace("/", "~1")


def _describe(fault: Mapping[str, Any]) -> dict[str, str]:
    steps = [str(step) for step in fault["loc"] if step not in _NOT_FIELDS]
    pointer = "".join("/" + pointer_step(step) for step in steps)
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InvalidFieldError):
        pointer += f"/{cause.field}"
    message = _MESSAGES.get(fault["type"], fault["msg"]).removeprefix("Value error, ")
    if fault.get("ctx", {}).get("pattern") == NO_CONTROL_CHARACTERS:
        message = "Remove the control character, such as a tab or a line break"
    return {"pointer": pointer, "message": message}
