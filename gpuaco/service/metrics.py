"""The figures at /metrics."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

_SECONDS = 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.requests = Histogram(
            "gpuaco_request_seconds",
            "Until the end of the answer.",
            ("method", "route", "status"),
            buckets=_SECONDS,
            registry=registry,
        )
        self.searches = Counter("gpuaco_searches", "By how they ended.", ("state",), registry=registry)
        self.launches = Histogram(
            "gpuaco_launch_size",
            "The searches in each shared launch.",
            buckets=(2, 4, 8, 16, 32),
            registry=registry,
        )
        self.crashes = Counter("gpuaco_worker_crashes", "Workers that were replaced.", registry=registry)
        self.waiting = Gauge("gpuaco_searches_waiting", "In the queue.", registry=registry)
        self.running = Gauge("gpuaco_searches_running", "With a worker.", registry=registry)
        self.warm = Gauge("gpuaco_workers_warm", "Workers that can search.", registry=registry)
