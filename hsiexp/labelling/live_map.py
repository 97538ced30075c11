"""One thread that keeps the map up with the labels, and finds the next pixel to ask about."""

import threading
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

import hsiexp
from hsiexp.api.maps import Map
from hsiexp.core.errors import HsiexpError, debugging
from hsiexp.core.watcher import Watcher
from hsiexp.evaluation.questions import default_pipeline
from hsiexp.labelling.edits import Refused
from hsiexp.labelling.session import Session, Snapshot
from hsiexp.labelling.tiling import Attention, next_window
from hsiexp.scenes.grid import Window
from hsiexp.store.cache import FeatureCache
from hsiexp.store.resources import Resources

_PAUSE = 5
"""Seconds of rest before work on parts out of sight. It holds up the next click, and displaces the view's graph."""


class _Stopped(Exception):
    pass


@dataclass(eq=False)
class _Draft:
    """The map of one state of the labels, as far as it has come."""

    labels: Snapshot
    missing: np.ndarray
    focus: tuple[int, int] = (0, 0)
    pieces: list[bytes] = field(default_factory=list)
    found: Map | None = None
    error: str | None = None

    @property
    def is_due(self) -> bool:
        return self.labels.can_be_mapped and not self.error and bool(self.missing.any())


class LiveMap(Watcher):
    def __init__(self, session: Session, cache: Path | None) -> None:
        self.thread = threading.Thread(target=self._run, name="live map", daemon=True)
        self._session, self._cache, self._scene = session, cache, session.scene
        self._attention = Attention.on_all(self._scene.cube.shape)
        self._draft = _Draft(session.now, self._scene.cube.valid.copy())
        self._preparation: float | None = 0.0
        self._failure: str | None = None
        self._questions: list[Future[int | None]] = []
        self._lock, self._nudged, self._is_stopped = threading.Lock(), threading.Event(), False
        session.listeners.append(self._nudged.set)

    def status(self) -> dict[str, Any]:
        draft = self._draft
        return {
            "drawn": None if self._failure else draft.labels.drawn,
            "pieces": len(draft.pieces),
            "preparation": self._preparation,
            "error": self._failure or draft.error,
        }

    def pieces(self, drawn: int, first: int) -> bytes:
        """Nothing, if the labels have changed since."""
        draft = self._draft
        return b"".join(draft.pieces[first:]) if draft.labels.drawn == drawn else b""

    def attend(self, attention: Attention) -> None:
        self._attention = attention
        self._nudged.set()

    def question(self) -> "Future[int | None]":
        """The pixel that is most worth labelling, or None if none is left."""
        future: Future[int | None] = Future()
        with self._lock:
            if self._is_stopped:
                raise Refused(self._failure or "The server is stopping.")
            self._questions.append(future)
        self._nudged.set()
        return future

    def stop(self) -> None:
        with self._lock:
            self._is_stopped = True
            while self._questions:
                self._questions.pop().set_exception(Refused(self._failure or "The server is stopping."))
        self._nudged.set()

    def update(self, label: str, fraction: float) -> None:
        if self._is_stopped:
            raise _Stopped
        if fraction > (self._preparation or 0) + 0.01:
            self._preparation = fraction
            self._session.news.announce()

    def notice(self, text: str) -> None:
        self._session.notices.append(text)

    def _run(self) -> None:
        try:
            self._prepare()
        except Exception as error:
            self._failure = _explained(error)
            self.stop()
        self._preparation = None
        self._session.news.announce()
        while not self._is_stopped:
            self._nudged.clear()
            self._step()

    def _prepare(self) -> None:
        """Computes the features, and maps once with made-up labels so that the first click finds all loaded."""
        cube, pipeline, cache = self._scene.cube, default_pipeline(), FeatureCache(self._cache, self)
        Resources(cache).check(pipeline, cube, 2, 2)
        cache.views(cube, pipeline.features)
        self.update("", 1)
        pixels = cube.valid_pixels[:: max(1, len(cube.valid_pixels) // 12)]
        labels = np.zeros(cube.shape, np.int32)
        labels.flat[pixels] = 1 + (np.arange(len(pixels)) >= len(pixels) / 2)
        window = next_window(cube.valid, self._attention, (0, 0))
        with suppress(HsiexpError):
            hsiexp.classify(replace(self._scene, labels=labels, notices=[]), window=window, cache=self._cache)

    def _step(self) -> None:
        if (now := self._session.now).drawn != self._draft.labels.drawn:
            changed = np.flatnonzero(now.ids != self._draft.labels.ids)
            focus = divmod(int(changed[len(changed) // 2]) if len(changed) else 0, now.ids.shape[1])
            self._draft = _Draft(now, self._scene.cube.valid.copy(), focus)
            if not self._draft.is_due:
                self._session.news.announce()
        draft = self._draft
        if self._questions and (draft.found or not draft.is_due):
            self._answer(draft, now)
        elif not draft.is_due:
            self._nudged.wait()
        elif (
            draft.missing[self._attention.window].any()
            or len(draft.pieces) != 1
            or not self._nudged.wait(_PAUSE)
        ):
            self._extend(draft, next_window(draft.missing, self._attention, draft.focus))

    def _extend(self, draft: _Draft, window: Window) -> None:
        try:
            if draft.found:
                part = draft.found.within(window)
            else:
                part = draft.found = hsiexp.classify(
                    draft.labels.labelled_scene, window=window, cache=self._cache
                )
            draft.pieces.append(_piece(window, part))
            draft.missing[window] = False
        except Exception as error:
            draft.error = _explained(error)
        self._session.news.announce()

    def _answer(self, draft: _Draft, now: Snapshot) -> None:
        with self._lock:
            waiting, self._questions = self._questions, []
        try:
            asked = hsiexp.suggest(
                draft.found or now.labelled_scene, n=1, avoid=now.unknown, cache=self._cache
            )
            pixel = next((int(row * now.ids.shape[1] + col) for row, col in asked), None)
        except Exception as error:
            for future in waiting:
                future.set_exception(Refused(_explained(error)))
        else:
            for future in waiting:
                future.set_result(pixel)


def _piece(window: Window, part: Map) -> bytes:
    """Top, left, rows, columns and the class ids as int32, and then the confidences as float32."""
    head = np.array([window[0].start, window[1].start, *part.labels.shape], "<i4")
    return head.tobytes() + part.labels.astype("<i4").tobytes() + part.confidence.astype("<f4").tobytes()


def _explained(error: Exception) -> str:
    if isinstance(error, HsiexpError | _Stopped):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Label a part of the cube, with --set dataset.crop."
    if debugging():
        threading.excepthook(threading.ExceptHookArgs((type(error), error, error.__traceback__, None)))
    return (
        f"{type(error).__name__}: {error}. This is a fault in hsiexp; set HSIEXP_DEBUG=1 for the traceback."
    )
