"""`hsiexp splits`: an experiment's splits as a file, for methods in other languages."""

from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.files import check_output, replacing
from hsiexp.evaluation.splits import Splits
from hsiexp.runner.splits import make_splits
from hsiexp.scenes.inputs import input_files
from hsiexp.scenes.loading import load_scene
from hsiexp.spec.experiment import Experiment
from hsiexp.store.cache import FeatureCache

FORMAT_VERSION = 1


def _write_npz(path: Path, arrays: dict[str, Any]) -> None:
    with path.open("wb") as file:
        np.savez_compressed(file, **arrays)


def _write_matlab(path: Path, arrays: dict[str, Any]) -> None:
    from scipy.io import savemat

    if max(np.asarray(array).nbytes for array in arrays.values()) >= 2**31:
        raise InputError("a .mat file holds arrays of up to 2 GB, and these are larger. Write a .h5 file.")
    savemat(str(path), arrays, appendmat=False, do_compression=True)


def _write_hdf5(path: Path, arrays: dict[str, Any]) -> None:
    import h5py

    with path.open("w+b") as stream, h5py.File(stream, "w") as file:
        for name, array in arrays.items():
            if np.ndim(array):
                file.create_dataset(name, data=array, compression="gzip", compression_opts=1)
            else:
                file.attrs[name] = array


_WRITERS = {".npz": _write_npz, ".mat": _write_matlab, ".h5": _write_hdf5, ".hdf5": _write_hdf5}


def export_splits(experiment: Experiment, path: Path, cache: FeatureCache, with_cube: bool = False) -> Splits:
    protocol = experiment.protocol
    assert protocol.sampling
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"-o {path}: the name must end in .npz, .mat or .h5.")
    imported = [entry.imported.predictions for entry in experiment.entries if entry.imported]
    named = (protocol.sampling.train_mask, protocol.sampling.test_mask, *imported)
    check_output(path, [*input_files(protocol.dataset), *(file for file in named if isinstance(file, Path))])
    scene = load_scene(protocol.dataset)
    splits = make_splits(scene, protocol.sampling, protocol.seed, protocol.trials, cache)
    for notice in scene.notices + splits.notices:
        cache.watcher.notice(notice)
    arrays: dict[str, Any] = dict(zip(("train", "test"), splits.masks, strict=True))
    arrays |= {"cube": scene.cube.data, "valid": scene.cube.valid} if with_cube else {}
    with replacing(path) as temporary:
        _WRITERS[path.suffix.lower()](
            temporary, {"labels": splits.labels, **arrays, "format_version": FORMAT_VERSION}
        )
    return splits
