"""The entries of an ENVI header, as programs and people type them."""

import re
from pathlib import Path

from hsiexp.core.errors import InputError
from hsiexp.core.text import plain

_ENTRY = re.compile(r"^([^=\n{}]+)=[^\S\n]*(?:\s*\{([^}]*)\}|(.*))", re.MULTILINE)


class Header:
    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.entries: dict[str, str] = {}
        for match in _ENTRY.finditer(re.sub(r"^[^\S\n]*;.*", "", text, flags=re.MULTILINE)):
            key = " ".join(match[1].lower().replace("_", " ").split())
            value = re.split("[;#]", match[3])[0].strip().strip("\"'") if match[2] is None else match[2]
            if value.startswith("{"):
                raise InputError(f"{path}: the '{{' after '{plain(key)}' is never closed. Is it truncated?")
            if key in ("samples", "lines", "bands") and self.entries.get(key, value.strip()) != value.strip():
                raise InputError(f"{path} gives '{key}' twice, with different values. Remove the wrong one.")
            if value.strip():
                self.entries[key] = value.strip()

    def required(self, key: str) -> str:
        if key not in self.entries:
            raise InputError(f"{self.path} is not a complete ENVI header: it has no '{key} = ...'. Add it.")
        return self.entries[key]

    def whole(self, key: str, least: int, default: int | None = None) -> int:
        if default is not None and key not in self.entries:
            return default
        match = re.fullmatch(r"\+?(\d{1,18})(\.0*)?", self.required(key))
        if not match or int(match[1]) < least:
            raise self.wrong(key, f"a whole number of at least {least}")
        return int(match[1])

    def items(self, key: str) -> list[str]:
        listed = self.entries.get(key, "").rstrip(", \n")
        return [item.strip() for item in listed.split(",")] if listed else []

    def numbers(self, key: str, count: int) -> list[float] | None:
        """`count` numbers, or None. Programs in some locales write `400,5, 410,5`."""
        text = self.entries.get(key, "").strip(", \n")
        for parts in (re.split(r"[\s,]+", text), re.split(r",?\s+", text)):
            try:
                values = [float(part.replace(",", ".")) for part in parts]
            except ValueError:
                continue
            if len(values) == count:
                return values
        return None

    def wrong(self, key: str, wanted: str) -> InputError:
        return InputError(f"{self.path}: '{key} = {plain(self.entries[key])[:40]}' must be {wanted}.")
