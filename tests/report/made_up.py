"""Results with chosen accuracies, made without running a method."""

import numpy as np

from hsiexp.evaluation.closeness import Closeness
from hsiexp.report.results import Column, Facts, Results

PARTS = {"features": {"method": "spectral"}, "classifier": {"method": "svm"}}


def made_up(shares, point=None, scene="toy", ids=(1, 2, 5, 7), trials=2, seed=0):
    """`shares` gives each method's share of right test pixels, or None for one that failed."""
    rng, ids = np.random.default_rng(seed), np.array(ids)
    labels = np.repeat(ids, 110).reshape(-1, 22).astype(np.uint16)
    train = np.broadcast_to((np.arange(labels.size) % 11 == 0).reshape(labels.shape), (trials, *labels.shape))
    columns, maps = [], []
    for name, share in shares.items():
        if share is None:
            columns.append(Column(name, parts=PARTS, failure="it broke"))
            continue
        columns.append(Column(name, {}, PARTS, [0.5] * trials, 1.0, [{}] * trials))
        for _ in range(trials):
            found, test = np.where(train[0], 0, labels), np.flatnonzero(~train[0])
            wrong = rng.choice(test, round(len(test) * (1 - share)), replace=False)
            moved = np.searchsorted(ids, found.flat[wrong]) + rng.integers(1, min(len(ids), 4), len(wrong))
            found.flat[wrong] = ids[moved % len(ids)]
            maps.append(found)
    names = {int(k): f"Class {k}" for k in ids}
    facts = Facts(
        "Toy", scene, "", "10 per class", [], [], names, Closeness(1, 2, 3, 4), columns, point or {}
    )
    return Results(facts, labels, train, ~train, np.array(maps, np.uint16).reshape(-1, *train.shape))
