"""Estimates a job's memory and disk, and refuses one that cannot fit before it starts."""

from collections.abc import Sequence
from dataclasses import dataclass

from hsiexp.core.cube import Cube
from hsiexp.core.errors import InputError, size_text
from hsiexp.core.extraction import strip_height
from hsiexp.core.memory import available_memory
from hsiexp.core.method import Feature
from hsiexp.spec.steps import Pipeline
from hsiexp.store.cache import FeatureCache, fits_in_memory, stored_bytes
from hsiexp.store.cache_folder import cache_files

_SMALLER_SCENE = "dataset.crop or dataset.drop_bands"


@dataclass(frozen=True)
class Estimate:
    """Bytes, beyond the scene itself and what is cached already."""

    memory: int
    disk: int


class Resources:
    """What this machine has to give. Make it after the scene is loaded."""

    def __init__(self, cache: FeatureCache) -> None:
        self._cache = cache
        self._memory = available_memory()
        self._disk = cache.free_disk() + sum(file.size for file in cache_files(cache.folder))

    def check_features(self, features: Sequence[Feature], cube: Cube) -> Estimate:
        rows, cols, bands = cube.data.shape
        missing = [feature for feature in features if not self._cache.holds(feature, cube.digest)]
        memory = 0
        for feature in missing:
            height = min(rows, strip_height(feature, cube.data.shape) + 2 * (feature.reach() or 0))
            per_pixel = feature.working_copies * bands + max(feature.widths(bands))
            memory = max(memory, int(4 * height * cols * per_pixel))
            self._require(
                memory, f"the feature {feature.name}", f"Ask for smaller features, or use {_SMALLER_SCENE}"
            )
        disk = sum(stored_bytes(feature, cube.data.shape) for feature in missing)
        if disk > min(self._disk, self._cache.limit) and not fits_in_memory(disk):
            need = (
                f"features: {' + '.join(f.name for f in missing)} needs about {size_text(disk)} of disk, and"
            )
            if disk > self._disk:
                cause = f"{self._cache.folder} has {size_text(self._disk)}. Name a larger disk with --cache"
            else:
                cause = f"the cache is limited to {size_text(self._cache.limit)}. Raise HSIEXP_CACHE_LIMIT"
            raise InputError(f"{need} {cause}, ask for fewer views, or use {_SMALLER_SCENE}.")
        return Estimate(memory, disk)

    def check(self, pipeline: Pipeline, cube: Cube, n_train: int, n_classes: int, jobs: int = 1) -> Estimate:
        features = self.check_features(pipeline.features, cube)
        widths = [width for feature in pipeline.features for width in feature.widths(cube.bands)]
        solver = pipeline.classifier.method
        fewer_jobs = ", or fewer --jobs" if jobs > 1 else ""
        training = solver.memory(n_train, widths)
        if pipeline.projection:
            training = max(training, 8 * (4 * sum(widths) ** 2 + 4 * n_train**2))
        self._require(
            jobs * training,
            f"{pipeline.label} with {n_train:,} training pixels and {sum(widths):,} features",
            f"Use fewer training pixels or features, or a classifier such as rf{fewer_jobs}",
        )
        scores = 4 * cube.valid.size * n_classes * (6 if pipeline.smoothing else 2)
        memory = jobs * (training + scores)
        self._require(
            memory, f"scoring {n_classes} classes", f"Use dataset.classes or dataset.crop{fewer_jobs}"
        )
        return Estimate(max(features.memory, memory), features.disk)

    def _require(self, memory: int, what: str, remedy: str) -> None:
        if memory > self._memory:
            raise InputError(
                f"{what} needs about {size_text(memory)} of memory, and {size_text(self._memory)} is free. {remedy}."
            )
