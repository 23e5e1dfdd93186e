"""The metrics as text, by prometheus-client.

The library's usual encoder shares a module with its HTTP client and server, which load ssl and
urllib: 10 MB that the daemon has no use for. Its OpenMetrics encoder stands alone. For gauges, and
for counters that are named in full, that writes the classic text format with one last line added.
"""

from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from typing import Any

from cflagent.daemon.status.metrics import METRICS, samples
from cflagent.daemon.status.snapshot import Snapshot
from cflagent.imports import import_alone


@cache
def load_encoder() -> Callable[[Snapshot], bytes]:
    """A daemon with metrics off never imports the library."""
    generate = import_alone("prometheus_client.openmetrics.exposition").generate_latest
    new_family = import_alone("prometheus_client.metrics_core").Metric

    def families(snapshot: Snapshot) -> Any:
        for metric in METRICS:
            name = f"cflagent_{metric.name}"
            family = new_family(
                name, metric.help, "counter" if name.endswith("_total") else "gauge"
            )
            for labels, value in samples(metric.read(snapshot)).items():
                family.add_sample(name, dict(zip(metric.labels, labels, strict=True)), float(value))
            yield family

    def encode(snapshot: Snapshot) -> bytes:
        text: bytes = generate(SimpleNamespace(collect=lambda: families(snapshot)))
        return text.removesuffix(b"# EOF\n")

    return encode
