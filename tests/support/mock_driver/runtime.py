"""CUDA's runtime, as the real CuPy calls it, over `driver.c`. Its memory is the host's, and no kernel runs.

Import this before CuPy, with the driver on LD_LIBRARY_PATH. The real runtime would insist on a real driver.
"""

import ctypes
import sys

assert "cupy" not in sys.modules, "CuPy has bound the real runtime already"
DRIVER = ctypes.CDLL("libcuda.so.1")
_LIBC = ctypes.CDLL(None)
_LIBC.calloc.restype = ctypes.c_void_p
_MEMORY = 8 << 30
_CARD = {
    "name": b"Mock",
    "major": 9,
    "minor": 0,
    "multiProcessorCount": 132,
    "sharedMemPerMultiprocessor": 228 << 10,
    "sharedMemPerBlockOptin": 227 << 10,
    "warpSize": 32,
    "maxThreadsPerBlock": 1024,
}
_C_TYPES = {
    "int": ctypes.c_int,
    "intptr_t": ctypes.c_ssize_t,
    "size_t": ctypes.c_size_t,
    "unsigned int": ctypes.c_uint,
    "PyObject *": ctypes.py_object,
}
_kept_alive = []


def count(name):
    """One of the driver's counters."""
    return ctypes.c_long.in_dll(DRIVER, name).value


def _open(*_):
    DRIVER.cuCtxSetCurrent(ctypes.c_long(0x1000))


def _allocate(size, *_):
    _open()
    return _LIBC.calloc(ctypes.c_size_t(size), ctypes.c_size_t(1))


def _copy(target, source, size, *_):
    ctypes.memmove(target, source, size)


def _fill(target, value, size, *_):
    ctypes.memset(target, value, size)


_CALLS = {
    **dict.fromkeys(("setDevice", "_ensure_context"), _open),
    **dict.fromkeys(("malloc", "hostAlloc"), _allocate),
    **dict.fromkeys(("memcpy", "memcpyAsync"), _copy),
    **dict.fromkeys(("memset", "memsetAsync"), _fill),
    **dict.fromkeys(("free", "freeHost", "streamSynchronize", "deviceSynchronize"), lambda *_: None),
    **dict.fromkeys(("eventRecord", "eventDestroy", "eventSynchronize"), lambda *_: None),
    **dict.fromkeys(("getDevice", "eventQuery", "streamIsCapturing", "pointerGetMemoryType"), lambda *_: 0),
    **dict.fromkeys(("getDeviceCount", "eventCreateWithFlags"), lambda *_: 1),
    **dict.fromkeys(("driverGetVersion", "runtimeGetVersion"), lambda: 13000),
    "memGetInfo": lambda: (_MEMORY, _MEMORY),
    "deviceGetAttribute": lambda attribute, _: {75: 9, 76: 0, 16: 132}.get(attribute, 1024),
    "getDeviceProperties": lambda _: _CARD,
}


def _replace_for_cython(module, name, function):
    """CuPy's other compiled modules take each function from a capsule as they are imported."""
    api = ctypes.pythonapi
    api.PyCapsule_GetName.restype, api.PyCapsule_GetName.argtypes = ctypes.c_char_p, [ctypes.py_object]
    api.PyCapsule_New.restype = ctypes.py_object
    api.PyCapsule_New.argtypes = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p
    signature = api.PyCapsule_GetName(module.__pyx_capi__[name])
    result, parameters = signature.decode().removesuffix(")").split("(")
    kinds = [
        _C_TYPES[each.strip()] for each in parameters.split(",") if "skip" not in each and each != "void"
    ]
    callback = ctypes.PYFUNCTYPE(_C_TYPES[result.strip()], *kinds)(function)
    _kept_alive.extend((callback, signature))
    module.__pyx_capi__[name] = api.PyCapsule_New(ctypes.cast(callback, ctypes.c_void_p), signature, None)


def _install():
    from cupy_backends.cuda.api import runtime

    for name, function in _CALLS.items():
        setattr(runtime, name, function)
        if name in runtime.__pyx_capi__:
            _replace_for_cython(runtime, name, function)


_install()
