"""Finished trials, kept as they end so that a run can resume. One small ZIP of arrays each."""

import json
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hsiexp.core.files import replacing
from hsiexp.core.method import Chosen

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Outcome:
    labels: np.ndarray
    unsmoothed: np.ndarray | None
    chosen: Chosen
    seconds: float
    feature_seconds: float


class TrialStore:
    """Without a folder, trials are only kept in memory."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._in_memory: dict[str, Outcome] = {}

    def get(self, key: str) -> Outcome | None:
        """A damaged file, which ZIP's checksums reveal, counts as missing."""
        if self._folder is None:
            return self._in_memory.get(key)
        try:
            with np.load(self._folder / f"{key}.npz") as file:
                facts = json.loads(str(file["facts"]))
                if (facts.pop("format_version"), facts.pop("key")) != (FORMAT_VERSION, key):
                    return None
                labels, *unsmoothed = file["labels"]
                return Outcome(labels, unsmoothed[0] if unsmoothed else None, **facts)
        except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
            return None

    def put(self, key: str, outcome: Outcome) -> None:
        if self._folder is None:
            self._in_memory[key] = outcome
            return
        facts = {name: getattr(outcome, name) for name in ("chosen", "seconds", "feature_seconds")}
        text = json.dumps(
            {"format_version": FORMAT_VERSION, "key": key, **facts}, default=lambda v: v.tolist()
        )
        labels = np.stack([found for found in (outcome.labels, outcome.unsmoothed) if found is not None])
        self._folder.mkdir(parents=True, exist_ok=True)
        with replacing(self._folder / f"{key}.npz") as temporary:
            np.savez_compressed(temporary, facts=text, labels=labels.astype(np.min_scalar_type(labels.max())))

    def discard(self, key: str) -> None:
        if self._folder:
            (self._folder / f"{key}.npz").unlink(missing_ok=True)
