"""What this process has served since it started."""

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, metrics

metrics.disable_created_metrics()  # type: ignore[no-untyped-call]
registry = CollectorRegistry()
ProcessCollector(registry=registry)

_METHODS = frozenset(["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"])
_requests = Counter(
    "cutwatch_http_requests", "Requests answered.", ["method", "route", "status"], registry=registry
)
_seconds = Histogram(
    "cutwatch_http_request_duration_seconds",
    "Time until the answer began.",
    ["method", "route"],
    buckets=(0.01, 0.025, 0.05, 0.1, 0.2, 0.5, 1, 2.5, 10, 60),
    registry=registry,
)


def count_request(method: str, route: str, status: int, seconds: float) -> None:
    # No label holds a caller's own text, so callers cannot add series without end.
    method = method if method in _METHODS else "other"
    _requests.labels(method, route, status).inc()
    _seconds.labels(method, route).observe(seconds)
