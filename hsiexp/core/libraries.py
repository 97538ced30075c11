"""What is installed, found out without importing it."""

import importlib.util
import sys
from functools import cache
from pathlib import Path
from typing import Any

from hsiexp.core.errors import InputError

_DISTRIBUTIONS = {
    "sklearn": "scikit-learn",
    "skimage": "scikit-image",
    "pywt": "PyWavelets",
    "maxflow": "PyMaxflow",
}
_REMEDIES = {
    "higra": "It has no ready-made build for every platform. With a C++ compiler: pip install higra",
    "maxflow": "It has no ready-made build for every platform. With a C++ compiler: pip install PyMaxflow",
    "torch": "Install it with: pip install torch (or pip install '.[deep]' in hsiexp's folder)",
}


def location(package: str) -> Path | None:
    """The file or folder of a top-level package."""
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return None
    place = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
    return Path(place) if place else None


def require(package: str, user: str) -> None:
    """Refuse a method whose optional library is absent."""
    if location(package) is None:
        name = _DISTRIBUTIONS.get(package, package)
        remedy = _REMEDIES.get(package, f"Install it with: pip install {name}")
        raise InputError(f"{user} needs the package {name}, which is not installed. {remedy}")


@cache
def distribution(package: str) -> Any:
    """What installed a top-level package, or None."""
    from importlib import metadata

    try:
        return metadata.distribution(_DISTRIBUTIONS.get(package, package))
    except (metadata.PackageNotFoundError, ValueError):
        names = _owners().get(package)
        return metadata.distribution(names[0]) if names else None


@cache
def _owners() -> Any:
    from importlib import metadata

    return metadata.packages_distributions()


@cache
def released_version(package: str) -> str | None:
    """The version of a published library. None for code that its user may edit, even if it is installed."""
    if package in sys.stdlib_module_names:
        return "python"
    place = location(package)
    if place is None or not {"site-packages", "dist-packages"} & set(place.parts):
        return None
    found = distribution(package)
    is_from_a_checkout = found and '"archive_info"' not in (
        found.read_text("direct_url.json") or '"archive_info"'
    )
    return str(found.version) if found and not is_from_a_checkout else None
