"""A stand-in for CuPy's arrays, over NumPy, that is at least as strict as the real ones.

A name or keyword exists only if the installed CuPy has it. Host and device arrays never mix, nor do the
arrays of two GPUs. Reductions give 0-d arrays, `empty` holds junk and float32 denormals become zero.
Whatever is undefined on a GPU, or needs a library that our extras do not install, raises.
"""

import collections
import inspect
import threading
from types import SimpleNamespace

import cupy
import numpy as np

JUNK = 0xA5
NEEDS_MORE_LIBRARIES = {"random", "linalg", "fft", "matmul", "dot", "tensordot", "einsum", "inner"}
# What makes the real host wait for the GPU: it needs a value, or a result's size, or Thrust sorts.
_WAITING = {
    "nonzero",
    "flatnonzero",
    "argwhere",
    "unique",
    "bincount",
    "sort",
    "argsort",
    "lexsort",
    "partition",
}
_WAITING |= {"argpartition", "item", "tolist", "__bool__", "__int__", "__float__"}
WAITS = collections.deque(maxlen=1000)  # the latest such calls, and transfers either way
OBSERVERS = []  # each is called with an operation's NumPy function, its arguments, options and result
_current = threading.local()


def selected_gpus():
    """This thread's stack of current GPUs."""
    return vars(_current).setdefault("stack", [0])


class DeviceArray:
    __array_ufunc__ = None

    def __init__(self, values):
        self._values = np.asarray(values)
        self._gpu = selected_gpus()[-1]
        if self._values.dtype.kind not in "biuf":
            raise TypeError(f"CuPy has no arrays of {self._values.dtype}")
        if self._values.dtype == np.float32:
            self._values[np.abs(self._values) < np.finfo(np.float32).tiny] = 0

    @property
    def data(self):
        return SimpleNamespace(ptr=_on_host(self).ctypes.data)

    def get(self):
        WAITS.append("download")
        return self._values.copy()

    def __array__(self, *args, **options):
        raise TypeError("a device array was used as a host array; download it first")

    def __getattr__(self, name):
        if name.startswith("_") or name in NEEDS_MORE_LIBRARIES or not hasattr(cupy.ndarray, name):
            raise AttributeError(f"a CuPy array has no usable {name!r}")
        value = getattr(self._values, name)
        if name in ("item", "tolist"):
            WAITS.append(name)
            return value
        if callable(value):
            return lambda *args, **options: _strict(getattr(np.ndarray, name))(self, *args, **options)
        return DeviceArray(value) if isinstance(value, np.ndarray) else value

    def __getitem__(self, index):
        if any(
            getattr(part, "dtype", None) == np.bool_
            for part in (index if isinstance(index, tuple) else (index,))
        ):
            WAITS.append("mask")
        return DeviceArray(
            _observed(np.ndarray.__getitem__, (_on_host(self), _on_host(index, lists=False)), {})
        )

    def __setitem__(self, index, value):
        values, index, value = _on_host(self), _on_host(index, lists=False), _on_host(value, lists=False)
        _observed(np.ndarray.__setitem__, (values, index, value), {})
        parts = index if isinstance(index, tuple) else (index,)
        if any(isinstance(part, np.ndarray) for part in parts):
            written = values[index]
            if not np.array_equal(written, np.broadcast_to(value, written.shape).astype(values.dtype), True):
                raise ValueError("different values were written to a repeated index, which a GPU leaves open")

    def __len__(self):
        return len(self._values)

    def __repr__(self):
        return f"DeviceArray({self._values!r})"


def _on_host(value, lists=True):
    if isinstance(value, DeviceArray):
        if value._gpu != selected_gpus()[-1]:
            raise ValueError(
                f"an array of GPU {value._gpu} was used while GPU {selected_gpus()[-1]} is current"
            )
        return value._values
    if isinstance(value, np.ndarray) or (isinstance(value, list) and not lists):
        raise TypeError(f"a host {type(value).__name__} was mixed with device arrays; upload it first")
    if isinstance(value, tuple | list):
        return (list if isinstance(value, list) else tuple)(_on_host(item, lists) for item in value)
    return value


def _on_device(value):
    if isinstance(value, tuple | list):
        return tuple(map(_on_device, value))
    return DeviceArray(value) if isinstance(value, np.ndarray | np.generic) else value


def _observed(function, args, options):
    result = function(*args, **options)
    for observer in OBSERVERS:
        observer(function, args, options, result)
    return result


def _strict(function, real=None, lists=True):
    def call(*args, **options):
        if function.__name__ in _WAITING:
            WAITS.append(function.__name__)
        if inspect.isfunction(real):
            inspect.signature(real).bind(*args, **options)
        elif isinstance(real, cupy.ufunc) and not options.keys() <= {"out", "dtype", "casting"}:
            raise TypeError(f"CuPy's ufuncs do not take {sorted(options)}")
        options = {name: _on_host(value) for name, value in options.items()}
        return _on_device(_observed(function, _on_host(args, lists), options))

    return call


for _name in [
    "add",
    "sub",
    "mul",
    "truediv",
    "floordiv",
    "mod",
    "pow",
    "and",
    "or",
    "xor",
    "lshift",
    "rshift",
]:
    for _form in (f"__{_name}__", f"__r{_name}__", f"__i{_name}__"):
        setattr(DeviceArray, _form, _strict(getattr(np.ndarray, _form), lists=False))
for _name in ["lt", "le", "gt", "ge", "eq", "ne", "neg", "abs", "invert", "bool", "int", "float"]:
    setattr(DeviceArray, f"__{_name}__", _strict(getattr(np.ndarray, f"__{_name}__"), lists=False))


class _Ufunc:
    def __init__(self, name):
        self._name = name

    def __call__(self, *args, **options):
        return _strict(getattr(np, self._name), getattr(cupy, self._name), lists=False)(*args, **options)

    def at(self, array, index, values):
        if self._name not in ("add", "maximum", "minimum") or array.itemsize < 4 or array.dtype == np.int64:
            raise TypeError(f"CuPy has no atomic {self._name} on {array.dtype}")
        _strict(getattr(np, self._name).at, lists=False)(array, index, values)


class StrictCupy:
    """The array functions. `tests.support.host_cuda` adds the `cuda` namespace."""

    ndarray = DeviceArray

    def asarray(self, values, dtype=None, order=None):
        if isinstance(values, DeviceArray):
            return DeviceArray(np.asarray(_on_host(values), dtype, order))
        WAITS.append("upload")
        return DeviceArray(np.array(values, dtype, order=order or "K"))

    def array(self, values, dtype=None):
        return self.asarray(values, dtype).copy()

    def asnumpy(self, array):
        return np.array(array.get(), order="C")

    def empty(self, shape, dtype=float):
        values = np.empty(shape, dtype)
        values.reshape(-1).view(np.uint8)[:] = JUNK
        return DeviceArray(values)

    def empty_like(self, array, dtype=None):
        return self.empty(array.shape, dtype or array.dtype)

    def __getattr__(self, name):
        if name in NEEDS_MORE_LIBRARIES:
            raise AttributeError(f"cupy.{name} needs a library that the CUDA extras do not install")
        real, host = getattr(cupy, name), getattr(np, name)
        if isinstance(host, np.ufunc):
            return _Ufunc(name)
        return host if isinstance(host, type) or not callable(host) else _strict(host, real)
