"""Arrays that live on a GPU, such as CuPy's and PyTorch's, as NumPy's."""

from contextlib import suppress
from typing import Any

import numpy as np

#: DLPack's numbers for the GPU's own memory and for managed memory, of CUDA and of ROCm.
_GPU_MEMORY = (2, 10, 13)


def on_host(values: Any) -> Any:
    """A copy of an array that DLPack says is on a GPU. Anything else is returned as it is."""
    device = getattr(values, "__dlpack_device__", None)
    if device is None or isinstance(values, np.ndarray) or not _is_on_gpu(device):
        return values
    if getattr(values, "requires_grad", False):
        values = values.detach()
    try:
        return np.from_dlpack(values, device="cpu", copy=True)
    except (TypeError, BufferError, RuntimeError, ValueError) as error:
        # Before NumPy 2.1 and DLPack 1.0, only the array's own library could make the copy.
        for name in ("cpu", "get"):
            if hasattr(values, name):
                return np.asarray(getattr(values, name)())
        with suppress(TypeError, RuntimeError, ValueError):
            if hasattr(values, "__array__"):  # As JAX's arrays have.
                return np.asarray(values)
        raise TypeError(
            f"cannot copy the {type(values).__name__} from its GPU ({error}): pass a NumPy array"
        ) from error


def _is_on_gpu(device: Any) -> bool:
    try:
        return device()[0] in _GPU_MEMORY
    except (TypeError, BufferError):  # Arrow raises for the types that DLPack lacks.
        return False
