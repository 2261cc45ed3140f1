import ctypes
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

import gpuaco
from gpuaco.algorithms import NAMES
from gpuaco.devices import discovery
from gpuaco.devices.selection import local_device


def install_driver(monkeypatch, status=0, version=12090, cards=((8, 0),)):
    def answer(value):
        return lambda reference: setattr(reference._obj, "value", value) or 0

    def attribute(reference, which, card):
        return 999 if cards[card.value] is None else answer(cards[card.value][which - 75])(reference)

    def load(name):
        if status is None:
            raise OSError(name)
        return SimpleNamespace(
            cuInit=lambda _: status,
            cuDeviceGetCount=answer(len(cards)),
            cuDriverGetVersion=answer(version),
            cuDeviceGet=lambda reference, index: answer(index)(reference),
            cuDeviceGetAttribute=attribute,
        )

    monkeypatch.setattr(
        discovery, "ctypes", SimpleNamespace(CDLL=load, c_int=ctypes.c_int, byref=ctypes.byref)
    )


@pytest.mark.parametrize(
    ("driver", "reason", "remedy"),
    [
        ({"status": None}, "no NVIDIA driver", "cuda12"),
        ({"status": 100, "cards": []}, "sees no GPU", "CUDA_VISIBLE_DEVICES"),
        ({"status": 803}, "CUDA error 803", "nvidia-smi"),
        ({"version": 11080}, "only CUDA 11.8", "CUDA 12"),
        ({"version": 12040}, "CuPy is not installed", "cuda12"),
        ({"version": 13000}, "CuPy is not installed", "cuda13"),
    ],
)
def test_auto_falls_back_with_the_reason_and_cuda_does_not(monkeypatch, driver, reason, remedy):
    install_driver(monkeypatch, **driver)
    monkeypatch.setattr(discovery, "_PACKAGES", {"a_module_that_is_missing": "CuPy"})
    device, why = local_device("auto", 1)
    assert device.name == "cpu"
    assert reason in why
    for name in ("cuda", "cuda:0", "cuda:all"):
        with pytest.raises(gpuaco.InputError, match=f"{reason}.*{remedy}"):
            local_device(name, 1)


@pytest.mark.parametrize(
    ("version", "cards", "advice"),
    [
        (13000, [(7, 5)], "cuda13"),
        (13000, [None, (8, 0)], "cuda13"),
        (12080, [(9, 0)], "cuda12"),
        (13000, [(7, 0)], r"cuda12.*dropped GPUs of compute capability 7\.0"),
        (13000, [(8, 6), (6, 1)], r"cuda12.*dropped GPUs of compute capability 6\.1"),
    ],
)
def test_the_extra_suits_the_driver_and_the_oldest_card(monkeypatch, version, cards, advice):
    install_driver(monkeypatch, version=version, cards=cards)
    assert re.search(f"pip install ...{advice}", discovery.install_command(discovery.find_driver()))


@pytest.mark.parametrize(
    ("installed", "removed"),
    [
        ("", None),
        ("cupy-cuda12x", None),
        ("cupy-cuda13x nvidia-nvvm", "cupy-cuda13x nvidia-nvvm"),
        ("cupy-cuda12x cupy-cuda13x", "cupy-cuda12x cupy-cuda13x"),
        ("cupy-cuda12x nvidia-nvvm nvidia-nvjitlink-cu12", "nvidia-nvvm"),
    ],
)
def test_the_other_cuda_is_to_be_removed_first(monkeypatch, tmp_path, installed, removed):
    for name in installed.split():
        (tmp_path / f"{name.replace('-', '_')}-1.dist-info").mkdir()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "path", [str(tmp_path)])
        command = discovery.install_command(discovery.Driver((13, 0), 1, (7, 0)))
    assert command.startswith(f"run `pip uninstall {removed}` and then" if removed else "run `pip install")


def test_a_working_gpu_is_chosen(host_cuda):
    host_cuda.gpus = 2
    assert [local_device(name, 1)[0].name for name in ("auto", "cuda:1", "cuda:all")] == [
        "cuda:0",
        "cuda:1",
        "cuda:all",
    ]
    with pytest.raises(gpuaco.InputError, match=r"no GPU number 2\. This machine has cuda:0, cuda:1"):
        local_device("cuda:2", 1)


@pytest.mark.parametrize(
    ("algorithm", "colonies", "threads", "device", "expected", "words"),
    [
        *((name, None, 4, "auto", "cpu", "No GPU is used: by the model") for name in NAMES[1:]),
        ("paco", None, 1, "auto", "cpu", "about 4 times as fast here"),
        ("haco", None, 1, "auto", "cuda:0", "about 2 times as fast there"),
        ("paco", 40, 2, "auto", "cuda:0", "about 5 times as fast there as on cpu (2 threads)"),
        ("paco", 40, 20, "auto", "cpu", "about 2 times as fast here as on cuda:0"),
        ("iacs", 2000, 64, "auto", "cpu", "about 1.6 times as fast here"),
        ("iacs", 1, 2, "cuda", "cuda:0", "multiprocessors)."),
        ("focused", 1, 2, "auto", "cuda:0", "multiprocessors)."),
    ],
)
def test_auto_takes_the_faster_device_and_says_why(
    host_cuda, algorithm, colonies, threads, device, expected, words
):
    class Chosen(Exception):
        pass

    def stop_at_the_choice(line):
        if line.startswith("Device"):
            raise Chosen(line)

    host_cuda.multiprocessors = 100
    with pytest.raises(Chosen, match=f"Device: {expected} .*{re.escape(words)}"):
        gpuaco.solve(
            gpuaco.generate(9),
            algorithm=algorithm,
            colonies=colonies,
            threads=threads,
            device=device,
            log=stop_at_the_choice,
        )


def test_a_gpu_that_computes_nonsense_is_not_used(host_cuda):
    host_cuda.arrange = lambda count: range(count if count > 2 else 1)  # loses a block
    device, reason = local_device("auto", 1)
    assert device.name == "cpu"
    assert "wrong answer" in reason


def test_a_missing_compiler_has_its_own_remedy(host_cuda, monkeypatch):
    def fail(*_):
        raise RuntimeError("libNVVM cannot be found")

    monkeypatch.setattr("gpuaco.devices.cuda.binary_for", fail)
    with pytest.raises(gpuaco.InputError, match="set CUDA_HOME"):
        local_device("cuda", 1)


def test_the_cpu_needs_no_optional_package():
    program = (
        "import sys, gpuaco; gpuaco.solve(gpuaco.generate(9), iterations=1, device='cpu');"
        "print({'cupy', 'numba.cuda', 'distributed', 'matplotlib'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
