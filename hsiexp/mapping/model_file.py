"""Saves and loads a model. The file holds numbers and text only; code comes from hsiexp or from the caller."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from hsiexp.core.errors import InputError, size_text
from hsiexp.core.files import check_output
from hsiexp.core.text import plain
from hsiexp.core.threads import using_threads
from hsiexp.core.version import __version__
from hsiexp.mapping.container import FORMAT_VERSION, damaged, read_container, write_container
from hsiexp.mapping.container import is_model as is_model
from hsiexp.mapping.features import FittedFeatures
from hsiexp.mapping.model import MapModel, can_be_saved, relearn, require_transfers
from hsiexp.mapping.named_methods import Trusted, is_hsiexps_own, pipeline_named, require_nameable
from hsiexp.mapping.prediction import Predictor
from hsiexp.report.sheet import Sheet
from hsiexp.scenes.bands import Bands
from hsiexp.scenes.cleaning import band_text
from hsiexp.scenes.labels import counted
from hsiexp.spec.steps import Pipeline


def require_saveable(pipeline: Pipeline, subject: str) -> None:
    require_transfers(pipeline, subject)
    if not can_be_saved(pipeline):
        raise InputError(
            f"{subject}: the classifier {pipeline.classifier.method.name} labels whole regions and not single pixels, "
            "so it cannot be saved. Name another, or none for the default; or map another cube with --apply-to."
        )
    require_nameable(pipeline, subject)


def check_model_path(path: Path, inputs: Sequence[Path], outputs: Sequence[Path] = ()) -> None:
    """Before any work. Only an earlier model is replaced: a cube may be an HDF5 file too."""
    try:
        check_output(path, inputs)
        if path.resolve() in [output.resolve() for output in outputs]:
            raise InputError(
                f"{path}: is also the name of one of the map's files. Name another, such as model.h5."
            )
        if path.is_file() and path.stat().st_size and not is_model(path):
            raise InputError(
                f"{path}: is not an earlier model, and would be overwritten. Name another file, or remove it."
            )
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Name another file.") from None


def write_model(model: MapModel, path: Path) -> None:
    predictor = model.predictor
    pipeline, features, trained = predictor.pipeline, predictor.features, predictor.trained
    require_saveable(pipeline, str(path))
    assert model.learning is not None
    if "state" not in model.learning and not all(is_hsiexps_own(step.method) for step in pipeline.steps):
        with using_threads():
            again = pipeline_named(pipeline.as_config(), Trusted.all_in(pipeline), path)
            if not relearn(again, model.learning, features.roles, trained.class_ids, trained.chosen)[1]:
                raise InputError(
                    f"{path}: {pipeline.label} gives other scores when it is fitted again on its training "
                    "pixels, so it "
                    "cannot be saved. Draw its random numbers from `training.seed`, or give it a `restore` method."
                )
    values = {
        "written by": __version__,
        "method": pipeline.as_config(),
        "label": pipeline.label,
        "versions": [method.version for method in pipeline.methods],
        "chosen": dict(trained.chosen),
        "scene": model.scene,
        "credit": model.credit,
        "classes": [[k, name, model.colours[k]] for k, name in model.names.items()],
        "labelled": model.labelled,
        "accuracy": model.accuracy,
        "bands": model.bands.as_plain(),
        "likeness": model.likeness,
        "features": features.learned,
        "views": features.counts,
        "learning": model.learning,
        "smoothing": predictor.learned,
    }
    try:
        write_container(path, values)
    except TypeError as error:
        raise InputError(
            f"{path}: {pipeline.label} keeps {error}, which a model file cannot hold. In `cube.learn` and "
            "`Model.state`, use arrays, numbers and text, in lists, tuples and dicts."
        ) from None


def read_model(path: Path, trusted: Trusted | None = None, stream: BinaryIO | None = None) -> MapModel:
    values, checksum = read_container(path, stream)
    try:
        pipeline = pipeline_named(values["method"], trusted or Trusted(), path)
        names = {int(k): plain(name) for k, name, _ in values["classes"]}
        features = FittedFeatures(pipeline.features, values["features"], values["views"])
        with using_threads():
            trained, is_same = relearn(
                pipeline, values["learning"], features.roles, np.array(list(names)), values["chosen"]
            )
        notices = []
        if not is_same or values["versions"] != [method.version for method in pipeline.methods]:
            notices.append(
                f"{path.name} was saved by hsiexp {plain(values['written by'])}. Since then "
                f"{pipeline.label} or a library "
                "under it has changed, so the maps may differ from those made then. Train again to be sure."
            )
        return MapModel(
            Predictor(pipeline, features, trained, values["smoothing"]),
            Bands.from_plain(values["bands"]),
            values["likeness"],
            names,
            {int(k): colour for k, _, colour in values["classes"]},
            values["labelled"],
            plain(values["scene"]),
            plain(values["credit"]),
            values["accuracy"],
            values["learning"],
            notices,
            checksum,
        )
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise damaged(path, error) from error


def describe_model(path: Path) -> list[Any]:
    """Paragraphs and a Rich table. No method is loaded, so it also serves a model that needs a plug-in."""
    values = read_container(path).values
    try:
        head = (
            f"{path.name}: a model of format {FORMAT_VERSION}, {size_text(path.stat().st_size)}, saved by hsiexp "
            f"{plain(values['written by'])}."
        )
        classes, bands = values["classes"], Bands.from_plain(values["bands"])
        about = description(
            values["label"], values["chosen"], values["scene"], values["labelled"], bands, values["accuracy"]
        )
        sheet = class_sheet(
            {k: name for k, name, _ in classes}, {k: rgb for k, _, rgb in classes}, values["labelled"]
        )
        return ["\n".join([head, *about]), "", sheet.terminal(), *filter(None, [plain(values["credit"])])]
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise damaged(path, error) from error


def description(
    label: str,
    chosen: dict[str, Any],
    scene: str,
    labelled: np.ndarray,
    bands: Bands,
    accuracy: dict[str, list[float]],
) -> list[str]:
    def lines() -> Iterator[str]:
        values = ", ".join(f"{key.partition('.')[2]}: {value}" for key, value in chosen.items())
        yield f"Method: {label}{f' ({values})' if values else ''}."
        yield f"Trained on {counted(labelled.sum(), 'labelled pixel')} of {scene}."
        dropped, known = band_text(np.setdiff1d(np.arange(bands.stored), bands.kept)), bands.wavelengths
        span = (
            "no wavelengths are known"
            if known is None or np.isnan(known).all()
            else f"{np.nanmin(known):.0f} to {np.nanmax(known):.0f} nm"
        )
        yield f"Takes cubes of {counted(bands.stored, 'band')}{f', and leaves out {dropped}' * bool(dropped)}; {span}."
        units = "as stored, with no declared scale"
        if references := " and ".join(key for key in ("white", "dark") if getattr(bands, key) is not None):
            units = f"calibrated with a {references} reference"
        elif bands.scale is not None and bands.offset is not None:
            units = f"as stored, with scale {np.median(bands.scale):g} and offset {np.median(bands.offset):g}"
        yield f"Values: about {bands.typical:.4g}, {units}."
        for name, (share, low, high) in accuracy.items():
            yield f"Accuracy on {name} folds of the training cube: {share:.1%} ({low:.1%} to {high:.1%})."

    return [plain(line) for line in lines()]


def class_sheet(names: dict[int, str], colours: dict[int, Any], labelled: np.ndarray) -> Sheet:
    rows = [
        [str(k), plain(name), "#{:02x}{:02x}{:02x}".format(*colours[k]), f"{count:,}"]
        for (k, name), count in zip(names.items(), labelled, strict=True)
    ]
    return Sheet("", ["Id", "Class", "Colour", "Labelled"], rows, text_columns=3)
