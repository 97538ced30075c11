"""Prints a digest of each method's output. It runs with the release too, so it uses only released names.

Without input it finds the cases itself. Given its own earlier output, it runs the same cases.
"""

import hashlib
import json
import sys
import warnings
from typing import Literal, get_args, get_origin

import numpy as np
from hsiexp.runner.tuning import train_tuned

from hsiexp.core import registry
from hsiexp.core.cube import Cube
from hsiexp.core.extraction import extract, views_in_memory
from hsiexp.core.threads import using_threads
from hsiexp.spec.config import load_experiment


def scene():
    """Three fields and a masked patch, with single training pixels and a block of them."""
    rows, cols = np.mgrid[:26, :22]
    truth = np.where(rows < 11, 1, np.where(cols < 9, 4, 6))
    rng = np.random.default_rng(0)
    data = 900 + 90 * np.sin(truth[..., None] * np.linspace(0, 2, 14)) + rng.normal(0, 70, (26, 22, 14))
    valid = ~((abs(rows - 14) < 2) & (abs(cols - 4) < 3))
    trained = valid & ((rng.random(truth.shape) < 0.05) | ((rows < 3) & (cols < 3)))
    return Cube(data.astype(np.uint16), valid), np.flatnonzero(trained), truth[trained]


def variants(kind):
    yield {}
    for name, field in kind.model_fields.items():
        choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
        for choice in (True, False) if field.annotation is bool else choices:
            if choice != field.default and (name != "scale" or kind.name == "spectral"):
                yield {name.rstrip("_"): choice}
    if kind.name == "svm":
        yield {"tune": {"C": [0.1, 10], "gamma": [0.1, 1]}}


def output(part, name, parameters):
    features = "diffusion" if name in ("kernel_ridge", "diffusion") else ["spectral", "pca"]
    classifier = "kernel_ridge" if name == "diffusion" else "svm"
    parts = {"features": features, "classifier": classifier, part: {"method": name, **parameters}}
    pipeline = load_experiment({"dataset": "indian_pines", **parts}).entries[0].pipeline
    cube, pixels, ids = scene()
    if part == "features":
        found = [value for view in extract(pipeline.features[0], cube) for value in view]
    else:
        views = views_in_memory(cube, *pipeline.features)
        with using_threads():
            trained, smoothing = train_tuned(views, pipeline, pixels, ids, 3, 3)
            prediction = trained.predict(views, cube.valid_pixels, smoothing)
        found = [prediction.labels, prediction.scores, json.dumps(prediction.chosen)]
    return hashlib.sha256(b"".join(np.asarray(value).tobytes() for value in found)).hexdigest()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cases = json.loads(sys.stdin.read() or "{}") or {
        kind.__module__: {
            "part": part,
            "name": kind.name,
            "parameters": list(kind().model_dump()),
            "variants": list(variants(kind)),
        }
        for part in registry.PACKAGES
        for kind in (registry.find(part, name) for name in registry.names(part))
        if kind.__module__.startswith("hsiexp.")
    }
    for case in cases.values():
        defaults = registry.find(case["part"], case["name"])().model_dump(mode="json")
        case["defaults"] = [defaults.get(key) for key in case["parameters"]]
        case["outputs"] = [output(case["part"], case["name"], variant) for variant in case["variants"]]
    print(json.dumps(cases))
