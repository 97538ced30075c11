"""What kernels need to know about the processor to size their blocks."""

from functools import cache
from pathlib import Path

_USUAL_BYTES = 512 * 1024


@cache
def cache_bytes(folder: Path = Path("/sys/devices/system/cpu/cpu0/cache")) -> int:
    """The size of a core's second-level cache. Only Linux tells it; elsewhere a modest size is assumed."""
    try:
        for index in folder.glob("index*"):
            if (index / "level").read_text().strip() == "2":
                return int((index / "size").read_text().strip().removesuffix("K")) * 1024 or _USUAL_BYTES
    except (OSError, ValueError):
        pass
    return _USUAL_BYTES
