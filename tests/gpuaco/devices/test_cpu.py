import itertools
import threading

import numpy as np
import pytest

from gpuaco.devices import cpu
from gpuaco.devices.cpu import CpuDevice
from gpuaco.kernels.runtime import Kernel


def count_visits(visits, block, lane, lanes, shared):
    visits[block] += lanes + lane + len(shared)


VISIT = Kernel(count_visits, 32, 100)


@pytest.mark.parametrize(("threads", "blocks"), [(1, 5), (3, 0), (3, 2), (3, 500)])
def test_each_block_runs_once_as_a_single_lane(threads, blocks):
    visits = np.zeros(blocks, np.int64)
    assert CpuDevice(threads).launch(VISIT, blocks, visits)
    assert visits.tolist() == [1] * blocks


def test_all_threads_take_blocks():
    meeting = threading.Barrier(3, timeout=60)
    assert CpuDevice(3).launch(VISIT, 3, np.zeros(3, np.int64), lambda: meeting.wait() < 0)


@pytest.mark.parametrize("threads", [1, 3])
def test_stop_keeps_the_remaining_blocks_from_running(threads):
    visits, asked = np.zeros(50, np.int64), itertools.count()
    assert not CpuDevice(threads).launch(VISIT, 50, visits, lambda: next(asked) >= 10)
    assert visits.sum() == 10


def test_a_failure_on_a_helper_thread_reaches_the_caller():
    meeting = threading.Barrier(2, timeout=60)

    def stop():
        meeting.wait()
        if threading.current_thread() is not threading.main_thread():
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        CpuDevice(2).launch(VISIT, 2, np.zeros(2, np.int64), stop)


def test_a_containers_limits_count(monkeypatch, tmp_path):
    monkeypatch.setattr(cpu, "_CGROUP", tmp_path)
    (tmp_path / "cpu.max").write_text("50000 100000\n")
    (tmp_path / "memory.max").write_text("1000000\n")
    assert (CpuDevice().width, CpuDevice().free_memory()) == (1, 1_000_000)
    (tmp_path / "memory.max").write_text("max\n")
    assert CpuDevice().free_memory() > 1_000_000


def test_a_thread_without_a_block_says_so_while_the_others_work():
    visits, said, asked = np.zeros(2, np.int64), threading.Event(), itertools.count()

    def hold_the_first_block():
        return next(asked) == 0 and not said.wait(30)

    assert CpuDevice(2).launch(VISIT, 2, visits, hold_the_first_block, said.set)
    assert visits.all()


def append_digit(args, block, lane, lanes, shared):
    args[0][block] = 10 * args[0][block] + args[1]


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_each_block_gets_its_passes_in_order(threads):
    numbers = np.zeros(5, np.int64)
    assert CpuDevice(threads).enqueue(Kernel(append_digit, 1), 5, [(numbers, digit) for digit in range(1, 8)])
    assert numbers.tolist() == [1234567] * 5
