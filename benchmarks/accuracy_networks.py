"""`python -m benchmarks.accuracy_networks NAME UPDATES ...`: does a network gain from more updates?

One run on Indian Pines at 1% of the labels, on seed 1000, is scored on its way. The learning rate is constant,
so each score is that of a run that ends there. It serves to choose `min_updates`, and never an epoch of a trial.
"""

import sys
import time

import numpy as np

from benchmarks.harness import indian_pines
from hsiexp.core import registry
from hsiexp.core.extraction import views_in_memory
from hsiexp.core.threads import using_threads
from hsiexp.evaluation.training import make_training
from hsiexp.features.spectral import Spectral
from hsiexp.networks.inputs import Patches
from hsiexp.networks.scoring import probabilities
from hsiexp.runner.splits import make_splits
from hsiexp.spec.sampling import Sampling

SEED = 1000


def curve(name, stops):
    """Yields the updates and the OA, at the first epoch that reaches each stop."""
    scene, stops = indian_pines(), sorted(stops)
    truth = scene.labels.ravel()
    split = make_splits(scene, Sampling(ratio=0.01, min_per_class=2), SEED, trials=1).trials[0]
    class_ids, training = make_training(split.train, truth[split.train], SEED)
    network = registry.find("classifier", name)(epochs=1, min_updates=stops[-1])
    views = views_in_memory(scene.cube, Spectral(scale="none"))
    with using_threads(1), network.trainer(views, training) as trainer:
        patches = Patches(views, trainer.patches.preparation, network.window)
        for epoch in trainer.each_epoch():
            if (updates := epoch * trainer.updates_per_epoch) >= stops[0]:
                stops = [stop for stop in stops if stop > updates]
                found = probabilities(trainer.module, patches, split.test, trainer.device).argmax(axis=1)
                yield updates, 100 * np.mean(class_ids[found] == truth[split.test])


if __name__ == "__main__":
    for updates, accuracy in curve(sys.argv[1], map(int, sys.argv[2:])):
        print(
            f"{sys.argv[1]}: {updates} updates, OA {accuracy:.1f}, {time.process_time():.0f} s of CPU",
            flush=True,
        )
