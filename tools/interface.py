"""`make docs`: writes docs/python.md from the docstrings of the Python interface."""

import inspect
from functools import cached_property

import hsiexp
from hsiexp.api.arrays import SceneArrays
from hsiexp.api.maps import Map, TrainedModel
from hsiexp.api.scoring import Score
from hsiexp.report.tables import SweepTables, Tables
from hsiexp.testing import check_method
from tools.papers import ROOT

PAGE = ROOT / "docs/python.md"
INTRO = """\
# The Python interface

```python
import hsiexp

scene = hsiexp.read("indian_pines")
for train, test in hsiexp.splits(scene.labels, trials=2, seed=0, per_class=10):
    found = hsiexp.classify(scene.cube, scene.labels * train)
    print(hsiexp.score(scene.labels, found.labels, test).oa)
```

The functions give the same numbers as the command line. They print nothing, and write nothing but the feature
cache unless you ask. A cube may be a NumPy array (masked, or with NaN), an xarray DataArray, a file, or what `read`
gives. Results show as tables in a notebook.

Bad input raises `hsiexp.InputError`, and any other failure `hsiexp.HsiexpError`. What the command line prints as a
warning comes through Python's `warnings`, as a `hsiexp.HsiexpWarning`.

The [tutorial](tutorial.md) shows them at work. `make docs` writes this page from the code."""
_FIRST = ("read", "extract", "splits", "classify", "score", "run", "sweep", "load", "load_model")


def _signature(name: str, function: object) -> str:
    bare = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in bare.parameters.values() if p.name != "self"]
    text = str(bare.replace(parameters=parameters, return_annotation=bare.empty))
    return name + text.replace("Ellipsis", "...")


def _function(name: str, function: object) -> list[str]:
    returned = inspect.signature(function).return_annotation
    kinds = [kind.__name__ for kind in getattr(returned, "__args__", [returned]) if kind in classes()]
    gives = " or ".join(f"[{kind}](#{kind.lower()})" for kind in kinds)
    call = f"`{_signature(f'hsiexp.{name}', function)}`" + (f" gives {gives}." if gives else "")
    return [f"### {name}", call, inspect.getdoc(function)]


def _class(kind: type) -> list[str]:
    lines = []
    for name, member in vars(kind).items():
        is_value = isinstance(member, property | cached_property)
        if not name.startswith("_") and (is_value or inspect.isfunction(member)) and member.__doc__:
            shown = name if is_value else _signature(name, member)
            lines.append(f"- `{shown}`: {' '.join(member.__doc__.split())}")
    return [f"### {kind.__name__}", inspect.getdoc(kind), "\n".join(lines)]


def functions() -> dict[str, object]:
    names = [*_FIRST, *(name for name in hsiexp.__all__ if name.islower() and name not in _FIRST)]
    return {name: getattr(hsiexp, name) for name in names} | {"testing.check_method": check_method}


def classes() -> list[type]:
    """The usual results, and any other of our own that a function gives."""
    given = (inspect.signature(function).return_annotation for function in functions().values())
    own = [kind for kind in given if getattr(kind, "__module__", "").startswith("hsiexp.")]
    return list(dict.fromkeys([SceneArrays, Map, TrainedModel, Score, Tables, SweepTables, *own]))


def page() -> str:
    parts = [INTRO, "## Functions"]
    parts += [text for name, function in functions().items() for text in _function(name, function)]
    parts += ["## Results", *(text for kind in classes() for text in _class(kind))]
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
