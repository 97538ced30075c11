"""What is wrong with a config, in the user's words, and at which key."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from hsiexp.core.errors import suggest

KeyPath = tuple[str | int, ...]
Parsed = TypeVar("Parsed", bound=BaseModel)

_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_NEEDS = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text",
    "path": "a file name",
    "list": "a list, such as [1, 2]",
    "tuple": "a list, such as [1, 2]",
    "dict": "a block of `key: value` lines",
    "model": "a block of `key: value` lines",
}


class Problem(Exception):
    """A fault at one key. `Config` adds the file and the line."""

    def __init__(self, path: KeyPath, text: str) -> None:
        super().__init__(text)
        self.path, self.text = path, text


def shown(value: Any) -> str:
    text = "nothing" if value is None else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def keys_of(model: type[BaseModel]) -> list[str]:
    return [name.rstrip("_") for name in model.model_fields]


def allowed_range(field: Any) -> str:
    """A field's bounds in words, or those of its items."""

    def constraints(thing: Any) -> list[Any]:
        inner = [*getattr(thing, "metadata", ()), *get_args(thing)]
        return [thing, *(found for part in inner for found in constraints(part))]

    found = constraints(field) + constraints(field.annotation)
    return " and ".join(
        f"{words} {getattr(constraint, bound):g}"
        for bound, words in _BOUNDS.items()
        for constraint in found
        if getattr(constraint, bound, None) is not None
    )


def parse(model: type[Parsed], value: Any, path: KeyPath, extra_keys: tuple[str, ...] = ()) -> Parsed:
    """Validate `value`, which stands at `path`. `extra_keys` are valid there too, but handled elsewhere."""
    with validating(model, path, extra_keys):
        return model.model_validate(value)


@contextmanager
def validating(model: type[BaseModel], path: KeyPath, extra_keys: tuple[str, ...] = ()) -> Iterator[None]:
    try:
        yield
    except ValidationError as failure:
        # A misspelt key also makes a required one go missing; the spelling is the cause.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise _explain(model, error, path, extra_keys) from None


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models_in(argument)]


def _explain(
    model: type[BaseModel], error: Mapping[str, Any], path: KeyPath, extra_keys: tuple[str, ...]
) -> Problem:
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    field = None
    for step in error["loc"][:-1] if kind == "extra_forbidden" else error["loc"]:
        if found := model.model_fields.get(step) or model.model_fields.get(f"{step}_"):
            field, path = found, (*path, step)
            if nested := _models_in(found.annotation):
                model, extra_keys = nested[0], ()
        elif isinstance(step, int):
            path = (*path, step)
    if kind == "extra_forbidden":
        key = error["loc"][-1]
        if re.search(r"(^|_)val(id|idation)?(_|$)", str(key).lower()):
            return Problem(
                (*path, key),
                "there is no separate validation set, so that every method gets the same labels. To choose "
                "parameters, use `tune`, which cross-validates inside the training pixels: "
                "classifier: {method: svm, tune: {C: [1, 10, 100]}}.",
            )
        return Problem((*path, key), f"unknown key. {suggest(key, [*keys_of(model), *extra_keys])}")
    if kind == "missing":
        return Problem(path, "this key is missing. Add it.")
    if kind == "literal_error":
        choices = [word.strip("'") for word in context["expected"].replace(" or ", ", ").split(", ")]
        return Problem(path, f"{shown(value)} is not a choice. {suggest(value, choices)}")
    if kind.startswith(("greater_than", "less_than")) and field:
        return Problem(path, f"must be {allowed_range(field)}, not {shown(value)}.")
    if need := _NEEDS.get(kind.split("_")[0]):
        return Problem(path, f"needs {need}, not {shown(value)}.")
    text = str(context.get("error", error["msg"])).replace(" after validation", "")
    return Problem(path, text if text.endswith((".", "?")) else f"{text}.")
