"""The checks that hsiexp's own methods pass, for users' methods."""

from collections.abc import Collection
from typing import Any

from hsiexp.core import registry
from hsiexp.core.errors import InputError, suggest
from hsiexp.core.method import Method
from hsiexp.core.user_errors import in_users_code
from hsiexp.spec.arguments import arguments_of
from hsiexp.spec.steps import parse_part
from hsiexp.testing.checks import checks_for

__all__ = ["check_method"]


def check_method(method: Any, skip: Collection[str] = ()) -> None:
    """Try a method on small made-up scenes, and raise an AssertionError that lists whatever fails.

    `method` is a subclass of Feature, Projection, Solver or Smoothing, an object of one, or a scikit-learn
    classifier. It must give finite values of the right shape, repeat itself on any number of threads, leave its
    input alone, and cope with masked pixels and a single label for each class. `skip` names checks to leave out.
    """
    kind = method if isinstance(method, type) else type(method)
    part = (issubclass(kind, Method) and registry.part_of(kind)) or "classifier"
    with arguments_of("check_method"):
        parsed = parse_part(part, method, ())
    ready = parsed[0] if part == "features" else parsed.method
    checks = {check.__name__: check for check in checks_for(part)}
    for name in set([skip] if isinstance(skip, str) else skip) - set(checks):
        raise InputError(f"check_method: skip: there is no check '{name}'. {suggest(name, checks)}")
    failures: dict[str, Exception] = {}
    for name, check in checks.items():
        try:
            if name not in skip:
                check(ready)
        except Exception as error:
            failures[name] = error
    if failures:
        lines = [f"- {name}: {in_users_code(error) or error}" for name, error in failures.items()]
        heading = f"{kind.__name__} fails {len(failures)} of {len(checks)} checks:"
        raise AssertionError("\n".join([heading, *lines])) from next(iter(failures.values()))
