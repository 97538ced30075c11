"""Faults in the arguments of a Python function, told like those in a config."""

from collections.abc import Iterator
from contextlib import contextmanager

from hsiexp.core.errors import InputError
from hsiexp.spec.problems import Problem


@contextmanager
def arguments_of(function: str) -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        key = ".".join(step for step in problem.path if isinstance(step, str))
        raise InputError(": ".join(filter(None, (function, key, problem.text)))) from None
