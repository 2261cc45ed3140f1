"""The same work on each device, for rates and agreement, or the same time, for costs."""

import dataclasses
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gpuaco.algorithms import find_algorithm
from gpuaco.algorithms.base import Routes, Settings
from gpuaco.devices.base import Device
from gpuaco.devices.cpu import CpuDevice
from gpuaco.devices.discovery import CudaUnavailableError, survey_gpus
from gpuaco.devices.faults import cause
from gpuaco.devices.group import using
from gpuaco.engine import options
from gpuaco.engine.budget import Limits, RunBudget
from gpuaco.engine.driver import Driver
from gpuaco.errors import InputError
from gpuaco.files import PathLike
from gpuaco.instance import Instance
from gpuaco.kernels.compiler.compilation import compile_seconds
from gpuaco.plan.objective import rank_of
from gpuaco.text import counted

SECONDS_ON_ONE_THREAD = 3.0  # what the default number of iterations aims at
_MOST_ITERATIONS = 1000
_COLONIES_PER_THREAD = 4  # so that uneven colonies even out
_PACE = "Ants/s", "Speed-up", "Search", "Set-up"
_FOR_EQUAL_WORK = "Device", *_PACE, "Transfers", "Compiling", "Cost", "Routes"
_AT_EQUAL_TIME = "Device", "Cost", "Gap", "Colonies", "Iterations", *_PACE


@dataclass(frozen=True)
class Measurement:
    device: str
    routes: Routes
    cost: float
    feasible: bool
    vehicles: int
    colonies: int
    iterations: int
    ants: int
    search_seconds: float
    setup_seconds: float
    compile_seconds: float  # no part of the two above
    transfer_seconds: float  # part of the two above
    missed: int = 0
    missed_priority: float = 0.0
    largest: float = 0.0

    @property
    def ants_per_second(self) -> float:
        return self.ants / self.search_seconds if self.ants else 0.0


@dataclass(frozen=True)
class Comparison:
    instance: Instance
    algorithm: str
    settings: Settings
    rows: list[Measurement]  # one CPU thread first
    no_gpu: str | None  # the reason
    failures: dict[str, str]  # why a GPU has no row

    @property
    def timed(self) -> bool:
        return self.settings.time_limit is not None

    def agrees(self, row: Measurement) -> bool | None:
        """None at equal time, where the work differs."""
        return None if self.timed else row.routes == self.rows[0].routes

    def speed_up(self, row: Measurement) -> float | None:
        return row.ants_per_second / self.rows[0].ants_per_second if self.rows[0].ants else None

    def gap(self, row: Measurement) -> float | None:
        """How far the cost lies above the best row's, as a share of it. None if it is behind in more."""
        own = rank_of(row, self.instance.objective)
        best = min(rank_of(each, self.instance.objective) for each in self.rows)
        return (
            own.cost / best.cost - 1
            if row.feasible and own.differs_only_in_cost(best) and best.cost
            else None
        )

    def to_dict(self) -> dict[str, Any]:
        rows = [
            {name: value for name, value in vars(row).items() if name != "routes"}
            | {
                "ants_per_second": row.ants_per_second,
                "speed_up": self.speed_up(row),
                "same_routes": self.agrees(row),
                "gap": self.gap(row),
            }
            for row in self.rows
        ]
        work = {
            name: getattr(self.settings, name) for name in ("seed", "colonies", "iterations", "time_limit")
        }
        instance = {"instance": self.instance.name, "customers": self.instance.customers}
        failures = [{"device": device, "error": why} for device, why in self.failures.items()]
        devices = {"devices": rows, "no_gpu": self.no_gpu, "failures": failures}
        return {**instance, "algorithm": self.algorithm, **work, **devices}

    def summary(self) -> str:
        columns = _AT_EQUAL_TIME if self.timed else _FOR_EQUAL_WORK
        table = [columns, *([cells[name] for name in columns] for cells in map(self._cells, self.rows))]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in table]
        remarks = [
            f"No iteration ended in time on {row.device}, so its cost is that of a starting solution."
            for row in self.rows
            if not row.iterations
        ]
        remarks += [f"{device} FAILED: {why}." for device, why in self.failures.items()]
        if self.no_gpu:
            remarks.append(f"No GPU was compared: {self.no_gpu}.")
        return "\n".join([self._work(), "", *lines, *[""] * bool(remarks), *remarks])

    def plot(self, path: PathLike, *, force: bool = False) -> None:
        from gpuaco.plotting.figures import new_figure, save_figure

        cells = [self._cells(row) for row in self.rows]
        if self.timed:
            label, ticks = "Cost above the best (shorter is better)", "{x:g}%"
            lengths = [100 * (self.gap(row) or 0) for row in self.rows]
            notes = [each["Cost"] for each in cells]
        else:
            label, ticks = "Ants a second", "{x:,.0f}"
            lengths = [row.ants_per_second for row in self.rows]
            notes = [each["Speed-up"] + ", other routes" * (each["Routes"] == "DIFFERENT") for each in cells]
        figure = new_figure(9, 1.6 + 0.5 * len(self.rows))
        axes = figure.subplots()
        names = [row.device.replace(" (", "\n(") for row in self.rows]
        axes.bar_label(axes.barh(range(len(names)), lengths, 0.6, tick_label=names), notes, padding=4)
        axes.invert_yaxis()
        axes.set_xlim(0, 1.2 * max(lengths) or 1)
        axes.xaxis.set_major_formatter(ticks)
        axes.set(xlabel=label, title=self._work())
        axes.spines[["top", "right"]].set_visible(False)
        save_figure(figure, path, force=force)

    def _cells(self, row: Measurement) -> dict[str, str]:
        speed_up, gap = self.speed_up(row), self.gap(row)
        cost = f"{row.cost:.8g}"
        if self.instance.objective == "vehicles":
            cost += f" with {counted(row.vehicles, 'vehicle')}"
        return {
            "Device": row.device,
            "Cost": cost + " (infeasible)" * (not row.feasible),
            "Gap": "-" if gap is None else f"{gap:.2%}",
            "Colonies": f"{row.colonies:,}",
            "Iterations": f"{row.iterations:,}",
            "Ants/s": f"{row.ants_per_second:,.0f}",
            "Speed-up": "-" if speed_up is None else f"{speed_up:.2f}x",
            "Search": f"{row.search_seconds:.2f} s",
            "Set-up": f"{row.setup_seconds:.2f} s",
            "Transfers": f"{row.transfer_seconds:.2f} s",
            "Compiling": f"{row.compile_seconds:.2f} s",
            "Routes": "baseline" if row is self.rows[0] else "same" if self.agrees(row) else "DIFFERENT",
        }

    def _work(self) -> str:
        settings = self.settings
        flags = [
            f"--colonies {settings.colonies}" if settings.colonies else None,
            f"-t {settings.time_limit:g}" if self.timed else f"--iterations {settings.iterations}",
            f"--seed {settings.seed}",
        ]
        return f"{self.algorithm} on {self.instance.customers:,} customers: {' '.join(filter(None, flags))}"


def compare(
    instance: Instance,
    *,
    algorithm: str,
    time_limit: float | None = None,
    iterations: int | None,
    colonies: int | None,
    seed: int,
    parameters: Mapping[str, Any] | None,
    threads: int | None,
    log: Callable[[str], None],
) -> Comparison:
    """Equal work has as many colonies as keep the widest device busy. At equal time each takes its own."""
    if not instance.customers:
        raise InputError("there is nothing to compare on an instance without customers")
    if time_limit is not None and iterations is not None:
        raise InputError("give either -t for equal time or --iterations for equal work, not both")
    settings = Settings(
        seed=options.whole(seed, "the seed", low=0),
        colonies=options.count(colonies, "colonies", options.MOST_COLONIES),
        parameters=parameters or {},
        time_limit=options.seconds(time_limit, "the time limit"),
        iterations=options.count(iterations, "iterations"),
    )
    all_threads = CpuDevice(options.count(threads, "threads", options.MOST_THREADS))
    cpus: list[Device] = [CpuDevice(1), *[all_threads] * (all_threads.width > 1)]
    gpus, failures, no_gpu = _gpus()
    if time_limit is None and colonies is None:
        widest = max([_COLONIES_PER_THREAD * all_threads.width, *(gpu.width for gpu in gpus)])
        settings = dataclasses.replace(settings, colonies=widest)
    rows = []
    for device in (*cpus, *gpus):
        log(f"Running on {device}")
        try:
            row, settings = _measure_warm(instance, algorithm, device, settings)
            rows.append(row)
        except Exception as error:  # the CPU got through, so the fault is this GPU's
            if not device.is_gpu:
                raise
            failures[device.name] = cause(error)
    if failures and len(rows) == len(cpus):
        no_gpu = "none works"
    return Comparison(instance, algorithm, settings, rows, no_gpu, failures)


def _measure_warm(
    instance: Instance, algorithm: str, device: Device, settings: Settings
) -> tuple[Measurement, Settings]:
    """After a warm-up, whose pace gives the iterations where the settings have no limit yet."""
    warm_up = measure(instance, algorithm, device, dataclasses.replace(settings, iterations=1))
    if settings.iterations is None and settings.time_limit is None:
        fitting = round(SECONDS_ON_ONE_THREAD / warm_up.search_seconds)
        settings = dataclasses.replace(settings, iterations=min(max(fitting, 1), _MOST_ITERATIONS))
    row = measure(instance, algorithm, device, settings)
    return dataclasses.replace(row, compile_seconds=row.compile_seconds + warm_up.compile_seconds), settings


def measure(instance: Instance, algorithm: str, device: Device, settings: Settings) -> Measurement:
    kind = find_algorithm(algorithm)
    compiled, transferred = compile_seconds(), getattr(device, "transfer_seconds", 0.0)
    budget = RunBudget(time.monotonic())
    budget.limits = Limits(settings.time_limit, settings.iterations)
    with using(device):
        driver = Driver(instance, kind(instance, device, settings), budget, device.name, None)
        setup_seconds = budget.elapsed()
        if driver.run(None, lambda final: None) == "interrupt":
            raise KeyboardInterrupt
        if driver.fault is not None:
            raise driver.fault
        search_seconds = budget.elapsed() - setup_seconds
        routes, report = driver.conclude()
    return Measurement(
        device=str(device),
        routes=routes,
        cost=report.cost,
        feasible=report.feasible,
        vehicles=report.vehicles,
        missed=report.missed,
        largest=report.largest,
        missed_priority=report.missed_priority,
        colonies=int(driver.search.colonies),
        iterations=budget.iteration,
        ants=int(driver.search.ants),
        search_seconds=search_seconds,
        setup_seconds=setup_seconds,
        compile_seconds=compile_seconds() - compiled,
        transfer_seconds=getattr(device, "transfer_seconds", 0.0) - transferred,
    )


def _gpus() -> tuple[Sequence[Device], dict[str, str], str | None]:
    """Those that work, why each other one does not, and any reason that concerns all."""
    try:
        found = survey_gpus()
    except CudaUnavailableError as error:
        return [], {}, error.reason
    failures = {
        name: cause(gpu.__cause__ or gpu) for name, gpu in found.items() if isinstance(gpu, Exception)
    }
    return [gpu for gpu in found.values() if not isinstance(gpu, Exception)], failures, None
