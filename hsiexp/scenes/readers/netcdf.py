"""netCDF-3, in the classic and the 64-bit offset format."""

from pathlib import Path
from typing import Any

from hsiexp.scenes.readers import cf
from hsiexp.scenes.readers.attributes import Variable
from hsiexp.scenes.readers.raw import Raw
from hsiexp.scenes.readers.stored import Contents, row_chunks


def open_netcdf(path: Path) -> Contents:
    """SciPy parses the header. The values are mapped anew for each read, so that no pages stay in memory."""
    from scipy.io import netcdf_file

    class Header(netcdf_file):
        def __del__(self) -> None:
            """Closing warns while arrays point into the file. The mapping ends with the last of them anyway."""

    with path.open("rb") as stream:
        file = Header(stream, mmap=True)
    start = file._mm_buf.ctypes.data
    variables = [
        _variable(path, name, item, start) for name, item in file.variables.items() if item.data.size
    ]
    return cf.describe(Contents(path, "netCDF-3", []), variables, [], dict(file._attributes))


def _variable(path: Path, name: str, item: Any, start: int) -> Variable:
    data = item.data
    fetch = Raw(path, data.dtype, data.shape, data.ctypes.data - start, data.strides).read
    return Variable(
        name, item.dimensions, data.shape, data.dtype, dict(item._attributes), fetch, row_chunks(data.shape)
    )
