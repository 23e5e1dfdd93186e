import socket
import subprocess
import time
from contextlib import ExitStack
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from prometheus_client import generate_latest
from prometheus_client.parser import text_string_to_metric_families

from cflagent.agent.radio import RadioError
from cflagent.core.reasons import Fault
from cflagent.daemon.status import exporter
from cflagent.daemon.status.metrics import METRICS
from cflagent.daemon.worker import Worker
from tests.daemon.harness import PATIENCE_S, failing, fetch, samples, until

AWKWARD_NAME = """'caf\u00e9 "x" \\'"""


def test_the_metrics_agree_with_what_the_radios_did(daemon):
    daemon.start()
    until(daemon.settled)
    daemon.ask("pause")
    daemon.run_rounds("ap0", 3)
    radios, metrics = daemon.radios(), daemon.metrics()
    for name, radio in radios.items():
        assert metrics["cflagent_channel", name] == radio["channel"]
        assert metrics["cflagent_channel_width_hertz", name] == 20e6
        assert metrics["cflagent_satisfied", name] == metrics["cflagent_paused", name] == 1
        assert metrics["cflagent_conflicts", name] == 0
        assert metrics["cflagent_channel_probability", str(radio["channel"]), name] == 1
        assert ("cflagent_strongest_cochannel_signal_dbm", name) not in metrics
        assert abs(metrics["cflagent_last_round_timestamp_seconds", name] - time.time()) < 60
    switches = sum(n for key, n in metrics.items() if key[0] == "cflagent_switches_total")
    assert switches == daemon.backend.total("switch") > 0


def test_a_failed_sensor_is_unknown_and_not_satisfied(daemon):
    daemon.start(dry_run=True)
    until(lambda: daemon.metrics().get(("cflagent_conflicts", "ap0")) == 2)
    assert -82 < daemon.metrics()["cflagent_strongest_cochannel_signal_dbm", "ap0"] < 0
    daemon.backend.before["ap0", "listen"] = failing(RadioError(Fault.SENSOR, "it broke"))
    until(lambda: daemon.metrics()["cflagent_sensor_up", "ap0"] == 0)
    metrics = daemon.metrics()
    assert ("cflagent_satisfied", "ap0") not in metrics
    assert metrics["cflagent_radio_up", "ap0"] == 1
    assert metrics["cflagent_failures_total", "ap0", "sensor_failed"] >= 1


def test_labels_never_come_from_the_air():
    labels = {label for metric in METRICS for label in metric.labels}
    from_fixed_lists = {"reason", "policy", "band", "mode", "outcome", "verdict", "state"}
    assert labels == {"interface", "channel", "block", "version", "python", *from_fixed_lists}


def test_the_sensor_stays_up_through_healthy_moves(daemon, monkeypatch):
    sensor_up, seen = next(m for m in METRICS if m.name == "sensor_up"), []

    def publish(self, agent, now_s, original=Worker._publish):
        view = original(self, agent, now_s)
        if view.moves:
            seen.extend(
                sensor_up.read(SimpleNamespace(radios=[self.snapshot()])).values() or [None]
            )
        return view

    monkeypatch.setattr(Worker, "_publish", publish)
    daemon.start()
    until(lambda: len(seen) > 10)
    assert set(seen) == {1}


def test_the_text_is_what_the_librarys_classic_encoder_would_write(daemon):
    daemon.site.write_text(daemon.site.read_text().replace("ap1", AWKWARD_NAME))
    daemon.start()
    daemon.run_rounds("ap0", 3)
    text = daemon.scrape()
    parsed = SimpleNamespace(collect=lambda: text_string_to_metric_families(text))
    assert generate_latest(parsed).decode() == text


def test_promtool_accepts_every_metric_whatever_a_radio_is_called(daemon, program):
    daemon.site.write_text(daemon.site.read_text().replace("ap1", AWKWARD_NAME))
    daemon.start(dry_run=True, scan=True)
    until(lambda: "cflagent_would_move_channel{" in daemon.scrape())
    text = daemon.scrape()
    assert text.count("# TYPE") == len(METRICS)
    assert ("cflagent_radio_up", 'caf\u00e9 "x" \\') in samples(text)
    result = subprocess.run(
        [program("promtool"), "check", "metrics"], input=text.encode(), capture_output=True
    )
    assert (result.returncode, result.stdout + result.stderr) == (0, b"")


def test_stuck_scrapers_delay_neither_rounds_nor_other_scrapers(daemon):
    daemon.start()
    address = ("127.0.0.1", urlsplit(daemon.ask("status")["metrics_url"]).port)
    with ExitStack() as stuck:
        for request in [b"", b"GET /met", b"GET /metrics HTTP/1.1\r\n\r\n"] * 30:
            stuck.enter_context(socket.create_connection(address, PATIENCE_S)).sendall(request)
        daemon.run_rounds("ap0", 5)
        assert daemon.metrics()["cflagent_radios",] == 3


@pytest.mark.parametrize(
    ("request_", "status", "has_metrics"),
    [
        (b"GET /metrics?x=1 HTTP/1.0\n\n", b"200", True),
        (b"HEAD /metrics HTTP/1.1\r\n\r\n", b"200", False),
        (b"GET / HTTP/1.1\r\n\r\n", b"404", False),
        (b"POST /metrics HTTP/1.1\r\n\r\n", b"405", False),
        (b"\xff\n\n", b"400", False),
    ],
)
def test_http(daemon, request_, status, has_metrics):
    daemon.start(speed=1)
    port = urlsplit(daemon.ask("status")["metrics_url"]).port
    with socket.create_connection(("127.0.0.1", port), PATIENCE_S) as client:
        client.sendall(request_)
        reply = client.makefile("rb").read()
    assert (reply.split()[1], b"cflagent_" in reply) == (status, has_metrics)


def test_a_port_in_use_is_a_warning_and_is_taken_once_free(daemon):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        daemon.configure(metrics=f'{{listen: "127.0.0.1:{port}"}}')
        daemon.start()
        daemon.run_rounds("ap0", 10)
        assert daemon.ask("status")["metrics_url"] is None
        assert len(daemon.log.with_("warning: cannot serve metrics")) == 1
    url = until(lambda: daemon.ask("status")["metrics_url"])
    assert url == f"http://127.0.0.1:{port}/metrics"
    assert "cflagent_build_info" in fetch(url)


def test_a_reload_goes_from_http_to_a_textfile_which_goes_with_the_daemon(daemon, monkeypatch):
    monkeypatch.setattr(exporter, "TEXTFILE_EVERY_S", 0.05)
    daemon.start()
    obstacle = daemon.folder / "node"
    obstacle.write_text("not a folder")
    daemon.configure(metrics="{listen: off, textfile: node/cflagent.prom}")
    daemon.reload()
    until(lambda: daemon.log.with_("warning: cannot write metrics"))
    assert daemon.ask("status")["metrics_url"] is None
    obstacle.unlink()
    file = obstacle / "cflagent.prom"
    until(file.exists)
    first = samples(file.read_text())["cflagent_rounds_total", "ap0"]
    until(lambda: samples(file.read_text())["cflagent_rounds_total", "ap0"] > first)
    assert file.stat().st_mode & 0o777 == 0o644
    daemon.close()
    assert not list(obstacle.iterdir())
