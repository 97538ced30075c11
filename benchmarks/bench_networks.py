"""The networks: the shared trainer beside a plain PyTorch loop."""

import time

import numpy as np

from benchmarks.harness import Finding, first_split, indian_pines
from hsiexp.core import registry
from hsiexp.core.extraction import views_in_memory
from hsiexp.core.libraries import location
from hsiexp.core.threads import using_threads
from hsiexp.evaluation.training import make_training
from hsiexp.features.spectral import Spectral
from hsiexp.networks.inputs import fit_preparation

EPOCHS = {"ssftt": 20, "ssrn": 3, "hybridsn": 2, "cnn1d": 300}
LABELLED = {"ssftt": 1, "ssrn": 1 / 10, "hybridsn": 1 / 20, "cnn1d": 1}
"""The share of the test pixels that the plain loop labels. Its time is divided by this."""


def cpu_seconds(call):
    start = time.process_time()
    result = call()
    return time.process_time() - start, result


def plain_loop(network, views, training, test):
    """The times to train and to label. Training includes the PCA, as ours does, but no cutting of patches."""
    import torch
    from torch.utils.data import DataLoader, TensorDataset

    from hsiexp.networks.runtime import isolated
    from tests.oracles.networks import PLAIN

    preparing, preparation = cpu_seconds(lambda: fit_preparation(views, network.components, 1))
    table = preparation.read(views, np.arange(views.cube.valid.size))
    padded = np.pad(table.reshape(*views.cube.shape, -1), [(network.window // 2,) * 2] * 2 + [(0, 0)])
    squares = np.lib.stride_tricks.sliding_window_view(padded, (network.window,) * 2, axis=(0, 1))
    known, asked = (
        torch.from_numpy(np.ascontiguousarray(squares[np.unravel_index(pixels, views.cube.shape)]))[:, None]
        for pixels in (training.pixels, test)
    )

    def train(epochs):
        loader = DataLoader(TensorDataset(known, torch.from_numpy(training.labels)), network.batch_size, True)
        for _ in range(epochs):
            for patches, labels in loader:
                optimiser.zero_grad()
                torch.nn.functional.cross_entropy(module(patches), labels).backward()
                optimiser.step()

    def label():
        with torch.no_grad():
            return torch.cat([module.eval()(patches).argmax(dim=1) for patches in DataLoader(asked, 64)])

    with isolated(torch.device("cpu")):
        module = PLAIN[network.name](table.shape[1], training.n_classes)
        optimiser = network.optimiser(module.parameters())
        train(1)
        return preparing + cpu_seconds(lambda: train(network.epochs))[0], cpu_seconds(label)[0]


def shared_trainer(network, views, training, test):
    network.with_values({"epochs": 1}).fit(views, training)
    fitting, model = cpu_seconds(lambda: network.fit(views, training))
    return fitting, cpu_seconds(lambda: model.scores(views, test))[0]


def findings():
    if not location("torch"):
        yield Finding("The networks", "not measured, as PyTorch is not installed")
        return
    scene = indian_pines()
    pixels, ids, test = first_split(scene, per_class=10)
    views, training = views_in_memory(scene.cube, Spectral(scale="none")), make_training(pixels, ids, 0)[1]
    for name, epochs in EPOCHS.items():
        network, step = (
            registry.find("classifier", name)(epochs=epochs, min_updates=0),
            round(1 / LABELLED[name]),
        )
        with using_threads(1):
            ours = shared_trainer(network, views, training, test)
            fitting, labelling = plain_loop(network, views, training, test[::step])
        ratios = fitting / ours[0], step * labelling / ours[1]
        sample = f" (which labels every {step}th pixel)" if step > 1 else ""
        yield Finding(
            f"`{name}`, {epochs} epochs on 10 labels per class: CPU time on one thread",
            f"trains {ratios[0]:.1f} and labels {ratios[1]:.1f} times as fast as a DataLoader loop{sample}",
            "as fast" if name == "ssftt" else "",
            name != "ssftt" or min(ratios) >= 1,
        )
