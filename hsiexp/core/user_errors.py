"""Shows an error in the user's own method by the user's own line."""

import linecache
import traceback
from pathlib import Path

from hsiexp.core.errors import HsiexpError
from hsiexp.core.libraries import released_version


def in_users_code(error: BaseException) -> str | None:
    """The file, the line and the error, if it passed through code that is neither hsiexp's nor a library's."""
    if isinstance(error, SyntaxError) and error.lineno:
        return _shown(str(error.filename), error.lineno, f"SyntaxError: {error.msg}", error.text or "")
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        package, file = frame.f_globals.get("__name__", "").partition(".")[0], frame.f_code.co_filename
        if (
            package != "hsiexp"
            and not file.startswith("<frozen")
            and not released_version(package or "__main__")
        ):
            kind = "" if isinstance(error, HsiexpError) else f"{type(error).__name__}: "
            return _shown(file, line, f"{kind}{error}".strip(": "), linecache.getline(file, line))
    return None


def is_in_a_plugin(error: BaseException) -> bool:
    """Such an error is bad input, as the config names the file."""
    return any("__plugin__" in frame.f_globals for frame, _ in traceback.walk_tb(error.__traceback__))


def _shown(file: str, line: int, problem: str, code: str) -> str:
    return f"{problem}, in {Path(file).name}, line {line}" + (f": {code.strip()}" if code.strip() else "")
