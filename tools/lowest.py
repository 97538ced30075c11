"""`make lowest`: prints each dependency at its lowest stated version, as constraints for pip."""

import re
import tomllib
from pathlib import Path

_FOR_USERS = ("cluster", "label")


def constraints() -> list[str]:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [item for extra in _FOR_USERS for item in project["optional-dependencies"].get(extra, [])]
    return [re.sub(r"^([\w.-]+)(\[.*\])?>=", r"\1==", item) for item in project["dependencies"] + extras]


if __name__ == "__main__":
    print("\n".join(constraints()))
