"""Keeps every released module importable under its old name."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType


def _between(old: str, new: str, modules: str) -> dict[str, str]:
    return {f"{old}.{module}": f"{new}.{module}" for module in modules.split()}


MODULES = {
    **_between("core", "numerics", "compiled components entropy_rate grid_cholesky kernels lanes mnf"),
    **_between("core", "numerics", "patches pixel_graph probabilities proximal superpixels"),
    **_between("export", "mapping", "areas class_map destination formats"),
    **_between("report", "evaluation", "closeness metrics"),
    **_between("runner", "evaluation", "blocks tuning validation"),
    **_between("runner", "store", "cache cache_folder resources result_folder trial_store view_file"),
    "export": "mapping",
    "runner.map_summary": "mapping.summary",
    "runner.mapping": "mapping.job",
    "runner.pipeline": "evaluation.training",
    "runner.watcher": "core.watcher",
}
"""Old name and new name, below `hsiexp`."""

NAMES = {
    "core.patches": {"members": "numerics.patches.positions_by_value"},
    "core.superpixels": {"members": "numerics.superpixels.pixels_by_region"},
}
"""Names that a moved module has lost, and where they are now."""


def present_name(module: str) -> str:
    moved = MODULES.get(module.removeprefix("hsiexp.")) if module.startswith("hsiexp.") else None
    return f"hsiexp.{moved}" if moved else module


class _Finder:
    """Gives the new module itself, so that its classes and its state exist once."""

    def find_spec(self, name: str, *search: object) -> ModuleSpec | None:
        return None if present_name(name) == name else ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        old = placeholder.__name__.removeprefix("hsiexp.")
        module = sys.modules[placeholder.__name__] = import_module(f"hsiexp.{MODULES[old]}")
        for name, place in NAMES.get(old, {}).items():
            home, _, new_name = place.rpartition(".")
            setattr(module, name, getattr(import_module(f"hsiexp.{home}"), new_name))


def install() -> None:
    sys.meta_path.insert(0, _Finder())
