"""The networks are those of the papers, and their fast forms compute what the plain ones do."""

import numpy as np
import pytest

torch = pytest.importorskip("torch", reason="the networks need PyTorch, from the extra `deep`")

from hsiexp.core import registry  # noqa: E402
from hsiexp.core.extraction import views_in_memory  # noqa: E402
from hsiexp.features.spectral import Spectral  # noqa: E402
from hsiexp.networks import scoring  # noqa: E402
from hsiexp.networks.inputs import Patches, fit_preparation  # noqa: E402
from hsiexp.networks.layers import channels_last  # noqa: E402
from hsiexp.networks.runtime import isolated  # noqa: E402
from tests.oracles.networks import PLAIN, rearranged  # noqa: E402
from tests.toys import toy_scene  # noqa: E402

CPU = torch.device("cpu")


@pytest.fixture(autouse=True)
def seeded():
    with isolated(CPU):
        yield


def without_dropout(module):
    for layer in module.modules():
        if isinstance(layer, torch.nn.Dropout):
            layer.p = 0
    return module


@pytest.mark.parametrize(
    ("name", "count"), [("ssftt", 153_224), ("ssrn", 346_048), ("hybridsn", 5_122_176), ("cnn1d", 72_196)]
)
def test_parameter_counts_for_200_bands_and_16_classes(name, count):
    network = registry.find("classifier", name)()
    assert sum(p.numel() for p in network.module(network.components or 200, 16).parameters()) == count


@pytest.mark.parametrize(
    ("name", "bands", "window"),
    [
        ("ssftt", 9, 7),
        ("ssftt", 20, 5),
        ("ssftt", 21, 5),
        ("hybridsn", 38, 9),
        ("ssrn", 18, 5),
        ("hybridsn", 15, 11),
        ("cnn1d", 40, 1),
    ],
)
def test_outputs_gradients_and_running_statistics_match_stock_layers(name, bands, window):
    network = registry.find("classifier", name)(**({"window": window} if window > 1 else {}))
    ours, plain = channels_last(network.module(bands, 3)).double(), PLAIN[name](bands, 3, window).double()
    rates = [[d.p for d in m.modules() if isinstance(d, torch.nn.Dropout)] for m in (ours, plain)]
    assert set(rates[0]) == set(rates[1])
    with torch.no_grad():
        for parameter in ours.parameters():
            parameter += 0.05 * torch.randn_like(parameter)
        for theirs, value in zip(plain.parameters(), rearranged(plain, ours.parameters()), strict=True):
            theirs.copy_(value)
    patches = (1 + torch.randn(5, window, window, bands, dtype=torch.float64)).permute(0, 3, 1, 2)
    found, wanted = without_dropout(ours)(patches), without_dropout(plain)(patches[:, None])
    torch.testing.assert_close(found, wanted)
    (found.sin().sum() + wanted.sin().sum()).backward()
    gradients = rearranged(plain, (p.grad for p in ours.parameters()))
    torch.testing.assert_close(list(gradients), [p.grad for p in plain.parameters()])
    torch.testing.assert_close(ours.eval()(patches), plain.eval()(patches[:, None]))


def masked_patches(window, bands=14):
    cube = toy_scene(rows=11, cols=13, bands=bands).cube
    cube.valid[3:5, 4:9] = False
    views = views_in_memory(cube, Spectral())
    return Patches(views, fit_preparation(views, None, 1), window), cube.valid_pixels


@pytest.mark.parametrize(("name", "window"), [("ssftt", 7), ("ssrn", 7), ("hybridsn", 11)])
def test_scoring_by_tiles_equals_scoring_each_patch(name, window, monkeypatch):
    monkeypatch.setattr(scoring, "_TILE_VALUES", 1)
    module = registry.find("classifier", name)(window=window).module(14, 3).eval()
    patches, pixels = masked_patches(window)
    pixels = np.random.default_rng(0).permutation(pixels)
    assert scoring._sharing_pays(module, patches, pixels)
    with torch.no_grad():
        wanted = module(torch.from_numpy(patches.cut(pixels)).permute(0, 3, 1, 2)).softmax(1)
    np.testing.assert_allclose(scoring.probabilities(module, patches, pixels, CPU), wanted, atol=1e-5)


def test_training_on_one_image_gives_the_gradients_of_the_patches():
    module = without_dropout(registry.find("classifier", "hybridsn")(window=11).module(14, 3))
    patches, pixels = masked_patches(11)
    pixels = pixels[::4]
    assert scoring._sharing_pays(module, patches, pixels)
    shared = scoring.logits(module, patches, pixels, CPU)
    apart = module(torch.from_numpy(patches.cut(pixels)).permute(0, 3, 1, 2))
    found, wanted = (torch.autograd.grad(x.sin().mean(), list(module.parameters())) for x in (shared, apart))
    torch.testing.assert_close(found, wanted)


@pytest.mark.parametrize("name", ["ssftt", "ssrn"])
def test_batch_normalisation_trains_on_patches(name):
    assert not scoring._sharing_pays(registry.find("classifier", name)().module(14, 3), *masked_patches(7))
