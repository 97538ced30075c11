"""A config with its overrides, which knows where each of its values came from."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hsiexp.core.errors import InputError
from hsiexp.core.text import decode_text, marked_encoding
from hsiexp.spec.default_method import DEFAULT_METHOD
from hsiexp.spec.experiment import Entry, Experiment, Published, build_experiment
from hsiexp.spec.objects import plain_values
from hsiexp.spec.overrides import override, split_key, with_absolute_files
from hsiexp.spec.problems import KeyPath, Problem
from hsiexp.spec.shipped import find_config
from hsiexp.spec.yaml_text import MAX_BYTES, parse_yaml

ConfigSource = str | Path | Mapping[str, Any]
Overrides = Sequence[str] | Mapping[str, Any]
"""`KEY=VALUE` texts, or values by their dotted keys."""


@dataclass(frozen=True)
class Config:
    source: str
    written: dict[str, Any]
    """The values before any override."""
    raw: dict[str, Any]
    lines: dict[KeyPath, int] = field(default_factory=dict)
    origins: dict[KeyPath, str] = field(default_factory=dict)
    """For each overridden key, the flag or the sweep entry that set it."""
    _references: dict[str, Experiment | None] = field(default_factory=dict, init=False, repr=False)

    def locate(self, path: KeyPath) -> str:
        steps = tuple(map(str, path))
        for key, origin in reversed(self.origins.items()):
            if steps[: len(key)] == key or (steps and key[: len(steps)] == steps):
                return origin
        known = (self.lines.get(path[:length]) for length in range(len(path), 0, -1))
        line = next((line for line in known if line), None)
        return f"{self.source}, line {line}" if line else self.source

    @contextmanager
    def explained(self, origin: str | None = None) -> Iterator[None]:
        """Turn a Problem into a message with the file and line, or the flag."""
        try:
            yield
        except Problem as problem:
            key = ".".join(step for step in problem.path if isinstance(step, str))
            raise InputError(
                f"{origin or self.locate(problem.path)}: {key or 'config'}: {problem.text}"
            ) from None

    def overridden(self, key: str, value: Any, origin: str) -> Config:
        """With the value at `key` replaced. File names in it are relative to the working folder."""
        with self.explained(origin):
            path = split_key(self.raw, key)
            raw = override(self.raw, path, with_absolute_files(plain_values(value, path), path, Path.cwd()))
        return replace(self, raw=raw, origins=self.origins | {path: origin})

    def experiment(self, base: Config | None = None) -> Experiment:
        """The validated experiment, with only the published figures that hold for it.

        `base` is the config that this one is a sweep point of.
        """
        with self.explained():
            experiment = build_experiment(self.raw)
            entries = [
                replace(
                    entry,
                    published=tuple(
                        p for p in entry.published if (base or self)._holds(p, entry, experiment)
                    ),
                )
                for entry in experiment.entries
            ]
        return replace(experiment, entries=tuple(entries))

    def _holds(self, published: Published, entry: Entry, experiment: Experiment) -> bool:
        """Figures need the scene, sampling and methods that they were written for; in a sweep, their point."""
        written, ours = self._reference("written", self.written, published.at), experiment.protocol
        if not written or (written.protocol.dataset, written.protocol.sampling) != (
            ours.dataset,
            ours.sampling,
        ):
            return False
        if not entry.pipeline:
            return True
        name = entry.name if self.written.get("methods") else written.entries[0].name
        if name in written.pipelines and written.pipelines[name].label != entry.pipeline.label:
            return False
        point = self._reference("base", self.raw, published.at)
        return point is not None and point.pipelines.get(entry.name) == entry.pipeline

    def _reference(self, kind: str, raw: dict[str, Any], at: dict[str, Any]) -> Experiment | None:
        if (memo := f"{kind} {at}") not in self._references:
            try:
                for key, value in at.items():
                    raw = override(raw, split_key(raw, key), value)
                self._references[memo] = build_experiment(raw)
            except Problem as problem:
                if at and kind == "written":
                    raise Problem(problem.path, f"{problem.text} (in `published`, at {at})") from None
                self._references[memo] = None  # incomplete without the overrides
        return self._references[memo]


def load_config(
    source: ConfigSource, overrides: Overrides = (), default_method: Mapping[str, Any] | None = None
) -> Config:
    """`source` is a file, the name of a shipped config, or the config's values.

    `default_method` gives the parts of a config that names no classifier, in place of the default method.
    """
    lines: dict[KeyPath, int] = {}
    if isinstance(source, Mapping):
        name, label, folder = "experiment", "config", Path.cwd()
        with Config(label, {}, {}).explained():
            values = plain_values(source)
    else:
        file = find_config(source)
        name, folder = file.stem, file.absolute().parent
        label = str(source) if file == Path(source) else file.name
        values, lines = _read(file, label)
    settings = list(_settings(overrides))
    named = {*values, *(key for key, _, _ in settings)} & {"classifier", "classifier.method", "methods"}
    written = {
        "name": name,
        **({} if named or default_method == DEFAULT_METHOD else default_method or {}),
        **with_absolute_files(values, (), folder),
    }
    config = Config(label, written, written, lines)
    for key, value, origin in settings:
        config = config.overridden(key, value, origin)
        if isinstance(sweep := config.raw.get("sweep"), dict) and key in sweep:  # a key that is set is pinned
            config = replace(config, raw=config.raw | {"sweep": {k: v for k, v in sweep.items() if k != key}})
    return config


def load_experiment(
    source: ConfigSource, overrides: Overrides = (), default_method: Mapping[str, Any] | None = None
) -> Experiment:
    return load_config(source, overrides, default_method).experiment()


def split_assignment(text: str, flag: str, example: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise InputError(f"{flag} {text}: needs a key, an equals sign and a value, as in {flag} {example}.")
    return key.strip(), value


def _settings(overrides: Overrides) -> Iterator[tuple[str, Any, str]]:
    if isinstance(overrides, Mapping):
        yield from ((key, value, f"override of {key}") for key, value in overrides.items())
        return
    for text in overrides:
        key, value = split_assignment(text, "--set", "trials=3")
        origin = f"--set {text[:80]}"
        yield key, parse_yaml(value, origin)[0], origin


def _read(file: Path, label: str) -> tuple[dict[str, Any], dict[KeyPath, int]]:
    try:
        with file.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{label}: cannot be read ({error.strerror}). Check its permissions.") from None
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{label}: is over {MAX_BYTES // 1000} kB, the limit for a config. Give a YAML config."
        )
    values, lines = parse_yaml(decode_text(data), label)
    if not isinstance(values, dict):
        raise InputError(
            f"{label}: holds no `key: value` lines. `hsiexp init` writes a config to start from."
        )
    if marked_encoding(data) is None and not repr(values).isascii():
        logging.getLogger("hsiexp").warning(
            f"{label}: is not UTF-8, and is read as Windows-1252. If its names look wrong, save it as UTF-8."
        )
    return values, lines
