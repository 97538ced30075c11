"""The pixels that a trial has asked about so far, in order, so that a run can resume or go on to a larger total."""

import zipfile
import zlib
from importlib import import_module
from pathlib import Path

import numpy as np

from hsiexp.core.code_digest import digest
from hsiexp.core.files import replacing
from hsiexp.spec.steps import Pipeline
from hsiexp.store.keys import fingerprint, pipeline_digest

FORMAT_VERSION = 1
ASKS_QUESTIONS = "hsiexp.evaluation.questions"


def chooser_key(pipeline: Pipeline, cube_digest: str, labels: np.ndarray) -> str:
    """What the trials on one scene share: the code that chooses, its method, the cube and the answers."""
    return fingerprint(digest(import_module(ASKS_QUESTIONS)), pipeline_digest(pipeline), cube_digest, labels)


class QuestionStore:
    """Without a folder, the questions are only kept in memory."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._in_memory: dict[str, np.ndarray] = {}

    def get(self, key: str) -> np.ndarray | None:
        """A damaged file, which ZIP's checksums reveal, counts as missing."""
        if self._folder is None or key in self._in_memory:
            return self._in_memory.get(key)
        try:
            with (self._folder / f"{key}.npz").open("rb") as stream, np.load(stream) as file:
                is_ours = (int(file["format_version"]), str(file["key"])) == (FORMAT_VERSION, key)
                return file["pixels"].astype(np.intp) if is_ours else None
        except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
            return None

    def put(self, key: str, pixels: np.ndarray) -> None:
        self._in_memory[key] = pixels
        if self._folder:
            self._folder.mkdir(parents=True, exist_ok=True)
            with replacing(self._folder / f"{key}.npz") as temporary:
                np.savez(temporary, format_version=FORMAT_VERSION, key=key, pixels=pixels.astype("<i8"))
