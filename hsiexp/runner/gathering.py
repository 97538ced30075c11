"""From stored trials to the Results that reports are built from."""

from pathlib import Path
from typing import Any

import numpy as np

from hsiexp.core.errors import HsiexpError
from hsiexp.evaluation.questions import default_pipeline
from hsiexp.evaluation.splits import Splits
from hsiexp.report.results import Column, Facts, Results
from hsiexp.runner.plan import PlannedPoint
from hsiexp.runner.session import Session
from hsiexp.spec.experiment import Protocol
from hsiexp.store.trial_store import Outcome


def gather(session: Session, point: PlannedPoint, values: dict[str, Any]) -> Results:
    """`values` are the swept keys' values, and empty for a run."""
    ground, protocol = point.ground, point.experiment.protocol
    columns, measured = [], []
    for entry in point.experiment.entries:
        column = Column(entry.name, entry.published[0].figures if entry.published else {})
        columns.append(column)
        if entry.imported:
            asked = zip(point.imported[entry.name], ground.labellings, strict=True)
            measured.append(
                [Outcome(own.ravel()[given.asked], None, {}, np.nan, np.nan) for own, given in asked]
            )
            source = entry.imported.predictions
            column.parts = {"predictions": source.name if isinstance(source, Path) else "an array"}
            column.seconds, column.chosen = [np.nan] * protocol.trials, [{}] * protocol.trials
            column.feature_seconds = np.nan
        if entry.pipeline is None:
            continue
        column.parts = entry.pipeline.as_config()
        keys = [task.key for task in point.tasks[entry.name]]
        if failures := [session.failures[key] for key in keys if key in session.failures]:
            column.failure = failures[0].message
            continue
        measured.append(outcomes := [_stored(session, key) for key in keys])
        column.seconds = [outcome.seconds for outcome in outcomes]
        column.chosen = [outcome.chosen for outcome in outcomes]
        column.feature_seconds = outcomes[0].feature_seconds

    labels = ground.splits.labels.astype(np.min_scalar_type(max(ground.class_names)))
    train, test = ground.splits.masks

    def maps(kind: str) -> np.ndarray:
        result = np.zeros((len(measured), *train.shape), labels.dtype)
        for method, trial in np.ndindex(result.shape[:2]):
            if (found := getattr(measured[method][trial], kind)) is not None:
                result[method, trial].ravel()[ground.labellings[trial].asked] = found
        return result

    facts = Facts(
        title=protocol.title or protocol.name,
        scene=ground.scene_name,
        credit=ground.credit,
        protocol=describe(protocol),
        notes=[*protocol.notes, *_notes_on_questions(protocol, ground.splits)],
        notices=ground.notices,
        class_names=ground.class_names,
        closeness=ground.closeness,
        columns=columns,
        point=values,
    )
    is_smoothed = any(column.is_smoothed for column in facts.measured)
    return Results(facts, labels, train, test, maps("labels"), maps("unsmoothed") if is_smoothed else None)


def _stored(session: Session, key: str) -> Outcome:
    if (outcome := session.stored(key)) is None:
        raise HsiexpError("a stored trial was removed or damaged during the run. Run the same command again.")
    return outcome


def _counts_text(counts: int | list[int] | dict[str, int]) -> str:
    if isinstance(counts, int):
        return f"{counts} per class"
    values = counts if isinstance(counts, list) else list(counts.values())
    low, high = min(values), max(values)
    return f"{low} per class" if low == high else f"{low} to {high} per class"


def _notes_on_questions(protocol: Protocol, splits: Splits) -> list[str]:
    sampling, notes = protocol.sampling, []
    assert sampling
    if sampling.strategy == "active":
        notes.append(
            f"The default method ({default_pipeline().label}) chose the training pixels for all methods, so they "
            "may suit it best."
        )
    if sampling.pool == "scene":
        answered = np.mean([len(split.train) for split in splits.trials])
        notes.append(
            f"On average {answered:,.1f} of the {sampling.total:,} questions got a label. The others fell on "
            "unlabelled ground."
        )
    return notes


def describe(protocol: Protocol) -> str:
    sampling, words = protocol.sampling, []
    assert sampling
    if sampling.ratio:
        least = f" (at least {sampling.min_per_class})" if sampling.min_per_class > 1 else ""
        words.append(f"{100 * sampling.ratio:g}% of each class{least}")
    if sampling.per_class:
        words.append(_counts_text(sampling.per_class))
    if sampling.total:
        what = "labels" if sampling.pool == "labelled" else "questions anywhere in the scene"
        how = "chosen by the default method" if sampling.strategy == "active" else "drawn at random"
        first = "one" if sampling.min_per_class == 1 else sampling.min_per_class
        words.append(f"{sampling.total:,} {what} ({first} of each class, and the rest {how})")
    if sampling.has_masks:
        words.append("drawn within fixed masks" if words else "fixed masks")
    if sampling.strategy == "blocks":
        words.append(f"blocks of {sampling.block_size} pixels with a buffer of {sampling.buffer}")
    if sampling.max_test:
        words.append(f"at most {sampling.max_test:,} test pixels")
    return ", ".join(
        [*words, f"{protocol.trials} trial{'s' * (protocol.trials > 1)}", f"seed {protocol.seed}"]
    )
