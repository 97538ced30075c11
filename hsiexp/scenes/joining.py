"""Several label files as one map, with their classes matched by name or by id."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hsiexp.core.errors import InputError
from hsiexp.core.text import plain
from hsiexp.scenes.grid import WHOLE
from hsiexp.scenes.labels import LabelMap, class_ids, counted, few, require_few_classes
from hsiexp.scenes.spec import DatasetSpec

NAMES_OF_ZERO = ("unlabelled", "unlabeled", "unclassified", "undefined", "background")

Class = int | str
"""A class id, or the name of a class that has no id yet."""

_ID = re.compile(r"(?:class )?([1-9]\d{0,8})(?:[.,]0*)?", re.IGNORECASE)


def join_labels(
    sources: Sequence[LabelMap], spec: DatasetSpec, known_names: Mapping[int, str] | None = None
) -> LabelMap:
    """A pixel that two sources give different classes stays unlabelled. `known_names` are the catalogue's."""
    filled = [source for source in sources if source.ids.any()]
    if len(sources) == 1 and not _mixes_ids_and_names(sources[0]):
        return sources[0]
    notices = [notice for source in sources for notice in source.notices]
    joined = replace(filled[0] if filled else sources[0], notices=notices, uncut=None)
    if len(filled) > 1 or any(map(_mixes_ids_and_names, filled)):
        classes = _Classes(filled, spec, known_names or {})
        joined.names, joined.by_name = classes.names, classes.by_name
        joined.ids = _overlaid(filled, classes.renumbered, classes.names, notices)
        joined.colours = {  # of two files, the first has the say
            joint[k]: colour
            for source, joint in reversed(list(zip(filled, classes.renumbered, strict=True)))
            for k, colour in source.colours.items()
            if k in joint
        }
        notices += classes.notices
    joined.source = few(source.source for source in sources)
    joined.files = [path for source in sources for path in source.files]
    joined.placed = all(source.placed for source in filled)
    if asked := [source.unanswered for source in sources if source.unanswered is not None]:
        joined.unanswered = np.any(asked, axis=0) & (joined.ids == 0)
    return joined


def _mixes_ids_and_names(source: LabelMap) -> bool:
    return source.questions and source.by_name and any(map(_ID.fullmatch, source.names.values()))


def _painted(source: LabelMap) -> bool:
    """Whether its classes are only colours."""
    return source.by_name and all(re.fullmatch("#[0-9a-f]{6}", name) for name in source.names.values())


class _Classes:
    """The joint classes, and for each source the joint id of each of its own."""

    def __init__(self, sources: Sequence[LabelMap], spec: DatasetSpec, known: Mapping[int, str]) -> None:
        self.notices: list[str] = []
        self.names: dict[int, str] = {}
        present = [sorted({*class_ids(s.ids), *(s.names if s.by_name else ())}) for s in sources]
        declared = _declared(spec, present[0])
        self._id_of = {plain(name).casefold(): k for names in (known, declared) for k, name in names.items()}
        self._spelling: dict[str, str] = {}
        # class_names that match none of the first file's names rename its classes, as they do for it alone.
        renamed = bool(declared) and not any(n.casefold() in self._id_of for n in sources[0].names.values())
        numbered = [
            not s.by_name
            or (renamed and s is sources[0] and not s.questions)
            or (bool(declared) and _painted(s))
            for s in sources
        ]
        if len({_painted(s) for s in sources}) > 1 and not declared:
            picture = next(filter(_painted, sources))
            colours = few(f"{k} is {colour}" for k, colour in picture.names.items())
            self.notices.append(
                f"{picture.source}: its colours count as classes of their own. To join them with those of the "
                f"other files, name them with dataset.class_names: {colours}."
            )
        found: list[dict[int, Class]] = [{} for _ in sources]
        for n in sorted(range(len(sources)), key=lambda n: not numbered[n]):
            match = self._with_ids if numbered[n] else self._with_names
            found[n] = match(sources[n], present[n])
        if not self._id_of:
            self._resolve_bare_ids(sources, found)
        taken = {k for classes in found for k in classes.values() if isinstance(k, int)}
        new = sorted({k for classes in found for k in classes.values() if isinstance(k, str)})
        last = max([0, *taken, *self._id_of.values()]) if taken else 0
        id_of = {name: k for k, name in enumerate(new, last + 1)}
        self.names |= {k: self._spelling[name] for name, k in id_of.items()}
        require_few_classes(len(taken) + len(new), few(source.source for source in sources))
        self.by_name = not any(numbered)
        self.renumbered = [
            {own: k if isinstance(k, int) else id_of[k] for own, k in classes.items()} for classes in found
        ]
        self._say_doubts(sources, found, taken, {**known, **declared})

    def _with_ids(self, source: LabelMap, present: list[int]) -> dict[int, Class]:
        """Ids are kept, unless a name shows that an earlier file means another class by one."""
        classes: dict[int, Class] = {}
        earlier, moved = dict(self.names), []
        for k, name in ((k, source.names.get(k, "")) for k in sorted({*present, *source.names})):
            key = name.casefold()
            self._spelling.setdefault(key, name)
            same = [other for other, text in earlier.items() if text.casefold() == key]
            if name and k not in same and (same or k in earlier):
                if k in present:
                    classes[k] = same[0] if same else key
                    moved.append(f"{k} ({name})")
                continue
            if k in present:
                classes[k] = k
            if name:
                self.names.setdefault(k, name)
                self._id_of.setdefault(key, k)
        if moved:
            self.notices.append(
                f"{source.source} numbers its classes unlike the files before it, so these are matched by "
                f"name: {few(moved)}."
            )
        return classes

    def _with_names(self, source: LabelMap, present: list[int]) -> dict[int, Class]:
        classes: dict[int, Class] = {}
        for own in present:
            name = source.names[own]
            key = name.casefold()
            self._spelling.setdefault(key, name)
            if key in self._id_of:
                classes[own] = self._id_of[key]
                self.names.setdefault(self._id_of[key], name)
            elif source.questions and (number := _ID.fullmatch(name)):
                classes[own] = int(number[1])
            else:
                classes[own] = key
        return classes

    def _resolve_bare_ids(self, sources: Sequence[LabelMap], found: list[dict[int, Class]]) -> None:
        """Where nothing ties names to ids, only answers can bridge them: they use the ids that hsiexp showed."""

        def of_kind(classes: dict[int, Class], kind: type) -> list:
            return [k for k in classes.values() if isinstance(k, kind)]

        pairs = list(zip(sources, found, strict=True))
        named = [source for source, classes in pairs if of_kind(classes, str)]
        numbered = [source for source, classes in pairs if of_kind(classes, int)]
        if not (named and numbered):
            return
        first = next(n for n, source in enumerate(sources) if source is numbered[0])
        mixed = any(of_kind(classes, str) and of_kind(classes, int) for classes in found)
        if mixed and all(s.questions for s in named) and not any(of_kind(c, str) for c in found[:first]):
            return  # whoever answered with both knew the ids, so the names are further classes
        before = found[:first] or [classes for source, classes in pairs if not source.questions]
        shown = sorted({name for classes in before for name in of_kind(classes, str)})
        ids = {k for classes in found for k in of_kind(classes, int)}
        if not all(source.questions for source in numbered) or max(ids) > len(shown):
            names = dict.fromkeys(self._spelling[k] for classes in found for k in of_kind(classes, str))
            raise InputError(
                f"{numbered[0].source} gives its classes as ids ({few(sorted(ids))}) and {named[0].source} as "
                f"names ({few(names)}), and nothing says which is which. Name the ids with dataset.class_names, "
                f"such as {{{min(ids)}: '{next(iter(names))}'}}, or use the same kind in both files."
            )
        for classes in found:
            classes |= {own: shown[k - 1] for own, k in classes.items() if isinstance(k, int)}
        meanings = few((f"{k} as {self._spelling[shown[k - 1]]}" for k in sorted(ids)), 40)
        self.notices.append(
            f"{few(source.source for source in numbered)}: ids are read as hsiexp numbers the names of the "
            f"earlier labels: {meanings}."
        )

    def _say_doubts(
        self,
        sources: Sequence[LabelMap],
        found: list[dict[int, Class]],
        taken: set[int],
        given: Mapping[int, str],
    ) -> None:
        """Classes that are kept apart, but may be one."""
        nameless = sorted(taken - self.names.keys() - given.keys())
        seen = set(self._id_of)
        for source, classes in zip(sources, found, strict=True):
            new = sorted(k for k in classes.values() if isinstance(k, str) and k not in seen)
            if new and nameless:
                self.notices.append(
                    f"{source.source}: {few(self._spelling[k] for k in new)} count as further classes. If one "
                    f"is among the ids without a name ({few(nameless)}), say so with dataset.class_names."
                )
            for name in new:
                for near in difflib.get_close_matches(name, seen, n=1, cutoff=0.88):
                    if re.findall(r"\d+", name) == re.findall(r"\d+", near):
                        self.notices.append(
                            f"{source.source}: '{self._spelling[name]}' counts as another class than "
                            f"'{self._spelling.get(near, near)}'. If they are one, spell them alike."
                        )
            seen.update(new)


def _declared(spec: DatasetSpec, present: list[int]) -> dict[int, str]:
    """`class_names` by id. A list names ids 1, 2, ..., or else those of the first file."""
    given = spec.class_names or {}
    if isinstance(given, dict):
        return given
    if len(given) == len(present) < present[-1]:
        return dict(zip(present, given, strict=True))
    first = 0 if len(given) > present[-1] and given[0].casefold() in NAMES_OF_ZERO else 1
    return {k: name for k, name in enumerate(given, first) if k}


def _overlaid(
    sources: Sequence[LabelMap], renumbered: list[dict[int, int]], names: dict[int, str], notices: list[str]
) -> np.ndarray:
    ids = np.zeros(sources[0].ids.shape, np.int32)
    disputed, width = np.zeros(ids.shape, bool), len(ids[0])
    for n, (source, joint) in enumerate(zip(sources, renumbered, strict=True)):
        pixels, own = np.flatnonzero(source.ids), sorted(joint)
        classes = np.array([joint[k] for k in own])[np.searchsorted(own, source.ids.flat[pixels])]
        before = ids.flat[pixels]
        if len(clashes := np.flatnonzero((before > 0) & (before != classes))):
            disputed.flat[pixels[clashes]] = True
            _, window = source.uncut or (None, WHOLE)
            top, left = (span.start or 0 for span in window)
            examples = (
                f"row {pixels[k] // width + top}, col {pixels[k] % width + left}"
                f" ({names.get(classes[k], classes[k])} against {names.get(before[k], before[k])})"
                for k in clashes[:3]
            )
            mostly = len(clashes) > max(5, np.count_nonzero(before) / 2)
            notices.append(
                f"{source.source} conflicts with {few(other.source for other in sources[:n])} at "
                f"{counted(len(clashes), 'pixel')}, left unlabelled, such as {'; '.join(examples)}."
                + (" The files seem to number or name their classes differently." if mostly else "")
            )
        ids.flat[pixels] = classes
    ids[disputed] = 0
    return ids
