"""A validated experiment, and how plain config values become one."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from hsiexp.core import registry
from hsiexp.core.errors import InputError, suggest
from hsiexp.core.method import Solver
from hsiexp.core.registry import FromFiles
from hsiexp.core.settings import FilePath, Settings
from hsiexp.core.text import plain
from hsiexp.scenes.spec import DatasetSpec, Source
from hsiexp.solvers._estimators import is_estimator
from hsiexp.spec.objects import placeholders, remedy
from hsiexp.spec.parts import Named, build_pipeline, is_default
from hsiexp.spec.problems import KeyPath, Problem, keys_of, parse, shown
from hsiexp.spec.sampling import Sampling
from hsiexp.spec.steps import PARTS, Pipeline, parse_part

MAX_METHODS = 200
MAX_TRIALS = 1000
Percent = Annotated[float, Field(ge=0, le=100)]


class Published(Settings):
    """A paper's figures, in percent. `at` names the sweep point that they belong to."""

    oa: Percent | None = None
    aa: Percent | None = None
    kappa: Percent | None = None
    oa_unsmoothed: Percent | None = None
    at: dict[str, Any] = Field(default_factory=dict)

    @property
    def figures(self) -> dict[str, float]:
        return self.model_dump(exclude={"at"}, exclude_none=True)


class Repetition(Settings):
    trials: int = Field(10, ge=1, le=MAX_TRIALS)
    seed: int = Field(0, ge=0)


class Protocol(Settings):
    """What all methods of an experiment share."""

    name: str = Field(min_length=1, max_length=200)
    title: str = ""
    notes: list[str] = Field(default_factory=list)
    plugins: list[FilePath] = Field(default_factory=list)
    dataset: DatasetSpec
    sampling: Sampling | None = None
    trials: int = Field(10, ge=1, le=MAX_TRIALS)
    seed: int = Field(0, ge=0)
    folds: int = Field(5, ge=2, le=100)
    full_map: bool = False


class Imported(Settings):
    """Predictions that were made elsewhere, on the exported splits."""

    predictions: Source
    predictions_key: str | None = None

    def as_config(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)


class _Switch(Settings):
    implemented: bool = True


@dataclass(frozen=True)
class Entry:
    """One column of the tables. Without a pipeline or imported predictions, it only shows published figures."""

    name: str
    pipeline: Pipeline | None
    published: tuple[Published, ...] = ()
    imported: Imported | None = None


@dataclass(frozen=True)
class Experiment:
    protocol: Protocol
    entries: tuple[Entry, ...]

    @property
    def pipelines(self) -> dict[str, Pipeline]:
        return {entry.name: entry.pipeline for entry in self.entries if entry.pipeline}

    def as_config(self) -> dict[str, Any]:
        """The long form, with every default filled in."""
        methods: dict[str, Any] = {}
        for entry in self.entries:
            source = entry.pipeline or entry.imported
            methods[entry.name] = source.as_config() if source else {"implemented": False}
            if entry.published:
                methods[entry.name]["published"] = entry.published[0].figures
        return self.protocol.model_dump(mode="json") | {"methods": methods}


def build_experiment(raw: dict[str, Any]) -> Experiment:
    """Raises Problem at the first fault."""
    for path, text in placeholders(raw):
        raise Problem(path, f"{text} was given from Python, and no config can hold it. {remedy(text)}")
    if "predictions" in raw:
        raise Problem(("predictions",), "is one method's. Write methods: {NAME: {predictions: FILE}}.")
    others = (*PARTS, "published", "methods", "sweep")
    blank = [key for key in ("title", "notes") if raw.get(key) is None]
    protocol = parse(Protocol, {k: v for k, v in raw.items() if k not in (*others, *blank)}, (), others)
    try:
        from_files = registry.in_files(protocol.plugins)
    except InputError as error:
        raise Problem(("plugins",), str(error)) from None
    defaults: Named = {part: (raw[part], (part,)) for part in PARTS if part in raw}
    if raw.get("methods") is None:
        pipeline = build_pipeline(defaults, (), from_files)
        return Experiment(protocol, (Entry(pipeline.label, pipeline, _published(raw, ())),))
    if "published" in raw:
        raise Problem(("published",), "belongs to one method. Move it into an entry of 'methods'.")
    methods = raw["methods"]
    if not isinstance(methods, dict) or not 0 < len(methods) <= MAX_METHODS:
        raise Problem(
            ("methods",), f"needs 1 to {MAX_METHODS} named entries, such as `SVM: {{classifier: svm}}`."
        )
    for part, (value, path) in defaults.items():  # even one that no entry inherits
        if not is_default(value):
            parse_part(part, value, path, from_files)
    entries: dict[str, Entry] = {}
    for key, block in methods.items():
        if not (name := plain(key)) or name in entries:
            raise Problem(("methods", key), "this name is empty, or prints like another one. Rename it.")
        entries[name] = _entry(name, {} if block is None else block, defaults, ("methods", key), from_files)
    if not any(entry.pipeline or entry.imported for entry in entries.values()):
        raise Problem(("methods",), "no entry is implemented, so there is nothing to run. Add one.")
    return Experiment(protocol, tuple(entries.values()))


def _entry(name: str, block: Any, defaults: Named, path: KeyPath, from_files: FromFiles) -> Entry:
    if isinstance(block, Solver) or is_estimator(block):
        block = {"classifier": block}
    if not isinstance(block, dict):
        raise Problem(path, f"needs a block such as {{classifier: svm}}, not {shown(block)}.")
    valid = (*PARTS, "published", "implemented", *keys_of(Imported))
    for key in block:
        if key in keys_of(Protocol):
            raise Problem((*path, key), "all methods share this key. Move it to the top level, or sweep it.")
        if key not in valid:
            raise Problem((*path, key), f"unknown key. {suggest(key, valid)}")
    if not parse(_Switch, {"implemented": block.get("implemented", True)}, path).implemented:
        return Entry(name, None, _published(block, path))
    own: Named = {part: (block[part], (*path, part)) for part in PARTS if part in block}
    if imported := {key: block[key] for key in keys_of(Imported) if key in block}:
        for _, place in own.values():
            raise Problem(place, "has no effect on predictions that were made elsewhere. Remove it.")
        return Entry(name, None, _published(block, path), parse(Imported, imported, path))
    return Entry(name, build_pipeline(defaults | own, path, from_files), _published(block, path))


def _published(block: dict[str, Any], path: KeyPath) -> tuple[Published, ...]:
    value, path = block.get("published"), (*path, "published")
    if isinstance(value, list):
        return tuple(parse(Published, item, (*path, i)) for i, item in enumerate(value))
    return () if value is None else (parse(Published, value, path),)
