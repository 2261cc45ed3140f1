"""A GPU for the real CuPy over the mock driver. All its work also runs on the host, for answers."""

import cupy
import numpy as np

from gpuaco.devices.cpu import CpuDevice
from gpuaco.devices.cuda import CudaDevice, _copied
from tests.support import strict_cupy
from tests.support.strict_cupy import DeviceArray, StrictCupy


class Rehearsal(CpuDevice):
    is_gpu, name, xp = True, "cuda:0", StrictCupy()

    def __init__(self):
        super().__init__(1)
        self.real = CudaDevice(0)
        self.multiprocessors = self.real.multiprocessors._replace(number=1)

    def __enter__(self):
        strict_cupy.OBSERVERS.append(_repeat_in_cupy)

    def __exit__(self, *exception):
        strict_cupy.OBSERVERS.pop()

    def upload(self, arrays):
        return _copied(arrays, np.ndarray, lambda array: self.xp.asarray(array, order="C"), {})

    def download(self, arrays):
        return _copied(arrays, DeviceArray, self.xp.asnumpy, {})

    def _run(self, kernel, blocks, passes, stop, idle):
        passes = [_copied(args, DeviceArray, lambda array: array._values, {}) for args in passes]
        self.real.enqueue(kernel, blocks, [self.real.upload(args) for args in passes])
        return super()._run(kernel, blocks, passes, stop, idle)


def _in_cupy(value):
    """With the same strides, which decide what CuPy compiles."""
    if isinstance(value, tuple | list):
        return type(value)(map(_in_cupy, value))
    if not isinstance(value, np.ndarray):
        return value
    memory = cupy.cuda.UnownedMemory(value.ctypes.data, 1 << 40, value, 0)
    return cupy.ndarray(value.shape, value.dtype, cupy.cuda.MemoryPointer(memory, 0), value.strides)


def _repeat_in_cupy(function, args, options, result):
    name, owner = function.__name__, getattr(function, "__self__", None)
    if name in strict_cupy._WAITING or name in ("zeros", "fill"):  # they would read or write the memory
        return
    if isinstance(owner, np.ufunc):
        real = getattr(getattr(cupy, owner.__name__), name)
    else:
        real = getattr(cupy.ndarray if hasattr(function, "__objclass__") else cupy, name)
    found = real(*_in_cupy(args), **{option: _in_cupy(value) for option, value in options.items()})
    if isinstance(result, np.ndarray | np.generic):
        assert (found.shape, found.dtype) == (result.shape, result.dtype), f"CuPy's {name} is not NumPy's"
