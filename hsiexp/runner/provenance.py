"""What a result was computed with."""

import os
import platform
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from hsiexp.core.plugins import plugin_of
from hsiexp.core.threads import thread_count
from hsiexp.core.version import __version__
from hsiexp.runner.session import Session
from hsiexp.scenes.checksums import checksums

FORMAT_VERSION = 1
_LIBRARIES = (
    "numpy scipy numba scikit-learn scikit-image pandas h5py rasterio higra PyMaxflow PyWavelets "
    "tensorly torch"
)


def machine() -> dict[str, Any]:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        processor = next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    system = f"{platform.system()} {platform.machine()}"
    return {"system": system, "processor": processor, "cores": os.cpu_count(), "threads": thread_count()}


def _origin(kind: type) -> str:
    plugin = plugin_of(kind)
    return f"{Path(plugin.path).name}:{kind.__name__}" if plugin else kind.__module__


def _own_files(session: Session) -> Iterator[Path]:
    """The plug-ins and the imported predictions."""
    for point in session.points:
        imported = [entry.imported.predictions for entry in point.experiment.entries if entry.imported]
        named = (*point.experiment.protocol.plugins, *imported)
        yield from (path for path in named if isinstance(path, Path) and path.is_file())


def provenance(session: Session) -> dict[str, Any]:
    versions = {"python": sys.version.split()[0]}
    for library in _LIBRARIES.split():
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    grounds = {point.ground.cube_digest: point.ground for point in session.points}
    pipelines = [pipeline for point in session.points for pipeline in point.experiment.pipelines.values()]
    return {
        "format_version": FORMAT_VERSION,
        "hsiexp": __version__,
        "written": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions,
        "method_versions": {_origin(type(m)): m.version for pipeline in pipelines for m in pipeline.methods},
        "own_files_sha256": checksums(dict.fromkeys(_own_files(session))),
        "machine": machine(),
        "trials": {"computed": len(session.missing), "reused": session.total - len(session.missing)},
        "data": [
            {"scene": g.scene_name, "shape": g.cube_shape, "cube_sha256": digest, "files_sha256": g.checksums}
            for digest, g in grounds.items()
        ],
    }
