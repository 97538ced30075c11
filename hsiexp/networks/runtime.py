"""PyTorch's global state: the device, the threads and the random numbers."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import torch

from hsiexp.core.errors import InputError

_one_at_a_time = threading.RLock()


def find_device(name: str) -> torch.device:
    present = torch.accelerator.current_accelerator(check_available=True) if name != "cpu" else None
    if name in ("cpu", "auto"):
        return present or torch.device("cpu")
    device = torch.device(name)
    if not present or present.type != device.type or (device.index or 0) >= torch.accelerator.device_count():
        raise InputError(
            f"device: PyTorch {torch.__version__} finds no '{name}' on this machine. Set `device: cpu`, or "
            "install a build of PyTorch for your GPU."
        )
    return device


@contextmanager
def isolated(device: torch.device, seed: int = 0, threads: int = 1) -> Iterator[None]:
    """Run the body with this seed and thread count, and leave the caller's own as they were.

    Both are one for the whole process, so networks in several threads take turns.
    """
    gpus = [] if device.type == "cpu" else [device.index or 0]
    with _one_at_a_time, torch.random.fork_rng(gpus, device_type=device.type if gpus else "cuda"):
        before = torch.get_num_threads()
        torch.set_num_threads(threads)
        (torch.manual_seed if gpus else torch.default_generator.manual_seed)(seed)
        try:
            yield
        except RuntimeError as error:
            if isinstance(error, torch.OutOfMemoryError) or "can't allocate memory" in str(error):
                raise InputError(
                    f"the network ran out of memory on the {device.type} device. Lower its `batch_size`, "
                    "`window` or `components`."
                ) from error
            raise
        finally:
            torch.set_num_threads(before)
