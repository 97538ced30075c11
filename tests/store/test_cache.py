import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import ClassVar

import numpy as np
import pytest

from hsiexp import InputError
from hsiexp.core.extraction import extract
from hsiexp.features.mp3d import Mp3d
from hsiexp.features.spectral import Spectral
from hsiexp.spec.config import load_experiment
from hsiexp.store.cache import FeatureCache, feature_key
from hsiexp.store.cache_folder import cache_files, cache_folder, evict
from hsiexp.store.resources import Resources
from tests.commands import HSIEXP, predictions, start
from tests.toys import toy_scene


class Counted(Spectral):
    calls: ClassVar[list] = []

    def views(self, cube):
        self.calls.append(self)
        yield from super().views(cube)


@pytest.fixture(autouse=True)
def no_calls_yet():
    Counted.calls.clear()


def read(feature, cube=None):
    """Through a new cache object, as another run would."""
    cube = cube or toy_scene().cube
    views, _ = FeatureCache().views(cube, [feature])
    return np.array(views.take(np.arange(cube.valid.size))).reshape(len(views), *cube.shape, -1)


def expected(feature):
    return [view.data for view in extract(feature, toy_scene().cube)]


def test_a_hit_gives_the_numbers_of_a_miss_without_computing():
    np.testing.assert_array_equal(read(Counted()), read(Counted()))
    assert len(Counted.calls) == 1
    np.testing.assert_array_equal(read(Mp3d(sizes=[3, 5])), expected(Mp3d(sizes=[3, 5])))


def test_a_large_entry_reads_the_same(monkeypatch):
    monkeypatch.setattr("hsiexp.store.view_file._KEEP_MAPPED_BYTES", 0)
    monkeypatch.setattr("hsiexp.core.extraction.strip_height", lambda *arguments: 5)
    tiled = read(Mp3d(sizes=[3]))
    monkeypatch.undo()
    np.testing.assert_array_equal(tiled, expected(Mp3d(sizes=[3])))


def test_the_key_follows_values_mask_parameters_and_version(monkeypatch):
    cubes = [toy_scene().cube for _ in range(3)]
    cubes[1].data[3, 4, 5] += 1
    cubes[2].valid[3, 4] = False
    keys = [feature_key(Spectral(), cube.digest) for cube in cubes]
    keys.append(feature_key(Spectral(scale="none"), cubes[0].digest))
    monkeypatch.setattr(Spectral, "version", 2)
    assert len({*keys, feature_key(Spectral(), cubes[0].digest)}) == 5


@pytest.mark.parametrize("place", [0.0, 0.002, 0.02, 0.5, 0.999, "cut", "empty"])
def test_damage_anywhere_is_found_and_mended(place, caplog):
    good = read(Counted())
    (file,) = cache_files(cache_folder())
    data = bytearray(file.path.read_bytes())
    if isinstance(place, float):
        data[int(place * len(data))] ^= 1
    file.path.write_bytes({"cut": data[:-100], "empty": b""}.get(place, data))
    np.testing.assert_array_equal(read(Counted()), good)
    assert len(Counted.calls) == 2
    assert "damaged" in caplog.text


def test_runs_at_once_compute_once():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: read(Counted()), range(4)))
    assert len(Counted.calls) == 1
    np.testing.assert_array_equal(results, [expected(Spectral())] * 4)


def test_a_run_killed_while_writing_leaves_no_entry():
    script = """
import os, numpy as np
from hsiexp.core.cube import Cube
from hsiexp.features.spectral import Spectral
from hsiexp.store.cache import FeatureCache
class Dying(Spectral):
    def views(self, cube):
        yield from super().views(cube)
        os.kill(os.getpid(), 9)
FeatureCache().views(Cube(np.ones((9, 9, 9)), np.ones((9, 9), bool)), [Dying()])
"""
    assert start(sys.executable, "-c", script).wait() == -signal.SIGKILL
    assert [file.partial for file in cache_files(cache_folder())] == [True]
    read(Spectral())
    assert [file.partial for file in cache_files(cache_folder())] == [False]


def test_a_full_disk_costs_only_the_cache(project):
    project.write(methods={"MP": {"features": {"method": "mp3d", "sizes": [3, 5, 7]}, "classifier": "svm"}})
    project("run", "toy.yaml", "--cache", "roomy", "--out", "expected")
    # Files may grow to 300 kB: the features need 390 kB, and no result file does.
    process = start("bash", "-c", 'ulimit -f 300; exec "$@"', "-", *HSIEXP, "run", "toy.yaml")
    assert "stay in memory" in process.communicate()[1]
    assert process.returncode == 0
    assert cache_files(cache_folder()) == []
    np.testing.assert_array_equal(predictions(), predictions("expected"))


def test_the_least_recently_used_entry_is_evicted(monkeypatch):
    monkeypatch.setenv("HSIEXP_CACHE_LIMIT", "90kB")  # two entries of 32 kB and their headers
    read(Counted(scale="zscore"))
    read(Counted(scale="minmax"))
    for age, file in enumerate(cache_files(cache_folder())):
        os.utime(file.path, (age, age))
    read(Counted(scale="zscore"))
    read(Counted(scale="none"))
    held = [
        FeatureCache().holds(Counted(scale=s), toy_scene().cube.digest) for s in ("zscore", "minmax", "none")
    ]
    assert held == [True, False, True]


def test_clearing_spares_other_files_and_open_views():
    views, _ = FeatureCache().views(toy_scene().cube, [Spectral()])
    (cache_folder() / "mine.h5").write_text("mine")
    evict(cache_folder(), 0)
    assert [path.name for path in cache_folder().glob("*.h5")] == ["mine.h5"]
    np.testing.assert_array_equal(views.take(np.array([0]))[0][0], expected(Spectral())[0][0, 0])


def test_a_map_is_kept_across_runs():
    numbers = np.arange(24 * 28, dtype=np.int32).reshape(24, 28) - 5
    for build in (lambda: numbers, lambda: pytest.fail("built again")):
        cube = toy_scene().cube
        FeatureCache().views(cube, [Spectral()])
        np.testing.assert_array_equal(cube.cached("numbers 1", build), numbers)


def test_jobs_that_cannot_fit_are_refused(monkeypatch):
    cube, pipeline = toy_scene().cube, load_experiment("indian_pines_sllmtl").entries[0].pipeline
    Resources(FeatureCache()).check(pipeline, cube, 100, 4)
    with pytest.raises(InputError, match=r"1,000,000 training pixels.* memory.*Use fewer training pixels"):
        Resources(FeatureCache()).check(pipeline, cube, 1_000_000, 4)
    monkeypatch.setattr("hsiexp.store.resources.fits_in_memory", lambda size: False)
    monkeypatch.setenv("HSIEXP_CACHE_LIMIT", "100kB")
    with pytest.raises(InputError, match=r"645 kB of disk.*Raise HSIEXP_CACHE_LIMIT"):
        Resources(FeatureCache()).check(pipeline, cube, 100, 4)
    monkeypatch.setattr(FeatureCache, "free_disk", lambda self: 1000)
    with pytest.raises(InputError, match="Name a larger disk with --cache"):
        Resources(FeatureCache()).check(pipeline, cube, 100, 4)
