"""Choosing the pixels to label, once the features are there."""

import tempfile
import tracemalloc

import numpy as np

import hsiexp
from benchmarks.harness import Finding, first_split, indian_pines, seconds, tiled

QUESTIONS = 20


def measured(scene, cache, **sampling):
    """The least time of three lists, training included, and the peak of the memory that one takes."""
    labels = np.zeros_like(scene.labels)
    if sampling:
        pixels, ids, _ = first_split(scene, **sampling)
        labels.flat[pixels] = ids

    def suggest():
        return hsiexp.suggest(scene, labels, QUESTIONS, cache=cache)

    suggest()  # computes the features
    elapsed = min(seconds(suggest)[0] for _ in range(3))
    tracemalloc.start()
    suggest()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return elapsed, peak


def findings():
    large, peaks = tiled(indian_pines(), 1000, 1000), {}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        for name, scene, most in ("Indian Pines", indian_pines(), 0.3), ("1000 × 1000 × 200", large, 5):
            for total in 0, 80, 300:
                elapsed, peak = measured(scene, cache, **({"total": total} if total else {}))
                peaks[name] = max(peaks.get(name, 0), peak)
                what = f"{QUESTIONS} questions on {name}, from {total or 'no'} labels"
                yield Finding(what, f"{elapsed:.3f} s", f"under {most} s", elapsed < most)
    small, big = peaks.values()
    growth = large.labels.size / indian_pines().labels.size
    value = f"{small / 1e6:.0f} MB on Indian Pines, {big / 1e6:.0f} MB on {growth:.0f} times the pixels"
    yield Finding("Working memory of a list of questions", value, "less than linear", big < growth * small)
