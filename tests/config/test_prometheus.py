"""The example config, the alerts and the dashboards, with the real Prometheus and daemon."""

import json
import re
import signal
import socket
import subprocess
from contextlib import closing, suppress
from urllib.parse import urlencode, urlsplit

import pytest
import yaml

from cflagent.daemon.config.file import MetricsConfig
from cflagent.daemon.status.metrics import METRICS
from tests.daemon.harness import ROOT, Process, fetch, until

RULES = ROOT / "config/prometheus"
DASHBOARDS = ROOT / "config/grafana"
# Four APs on three channels, so that there is always a conflict to show.
FOURTH = "  - {name: ap3, channel: 1, position_m: [5, 5, 0]}\n"


@pytest.mark.parametrize("arguments", ["check config scrape.yaml", "test rules alerts.test.yaml"])
def test_promtool(program, arguments):
    command = [program("promtool"), *arguments.split()]
    result = subprocess.run(command, cwd=RULES, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_rules_name_only_metrics_that_exist_and_each_is_shown_to_fire():
    rules = (RULES / "alerts.yaml").read_text()
    assert set(re.findall(r"cflagent_(\w+)", rules)) <= {metric.name for metric in METRICS}
    cases = yaml.safe_load((RULES / "alerts.test.yaml").read_text())["tests"]
    fired = {c["alertname"] for case in cases for c in case["alert_rule_test"] if c["exp_alerts"]}
    assert fired == set(re.findall(r"alert: (\w+)", rules))


class Prometheus:
    def __init__(self, port, instance, daemon):
        self._url = f"http://127.0.0.1:{port}/api/v1/"
        self.instance = instance
        self.daemon = daemon

    def get(self, path, **parameters):
        return json.loads(fetch(f"{self._url}{path}?{urlencode(parameters)}"))["data"]

    def query(self, expression):
        return self.get("query", query=expression)["result"]

    def alerts(self):
        return {(a["labels"]["alertname"], a["state"]) for a in self.get("alerts")["alerts"]}

    def panel(self, dashboard, title, interface=""):
        """The values of the panel's first query, for this daemon."""
        panels = json.loads((DASHBOARDS / f"{dashboard}.json").read_text())["panels"]
        query = next(panel for panel in panels if panel["title"] == title)["targets"][0]["expr"]
        query = query.replace("$instance", self.instance).replace("$interface", interface)
        return [float(row["value"][1]) for row in self.query(query.replace("$__range", "1h"))]

    def has_history(self):
        with suppress(OSError):  # while it starts
            return self.query("count_over_time(cflagent_conflicts[1m]) > 3")


@pytest.fixture(scope="module")
def prometheus(program, tmp_path_factory):
    """Run on the example config, with only the port and the pace changed."""
    binary, folder = program("prometheus"), tmp_path_factory.mktemp("prometheus")
    with closing(Process(folder)) as daemon:
        daemon.site.write_text(daemon.site.read_text() + FOURTH)
        daemon.start("--fake", daemon.site, "--speed", "20")
        for name in daemon.radios():
            daemon.run_rounds(name, 2)
        instance = urlsplit(daemon.ask("status")["metrics_url"]).netloc
        example = (RULES / "scrape.yaml").read_text()
        assert f'["{MetricsConfig().listen}"]' in example
        example = example.replace(str(MetricsConfig().listen), instance).replace("15s", "500ms")
        (folder / "scrape.yaml").write_text(example)
        (folder / "alerts.yaml").write_text((RULES / "alerts.yaml").read_text())
        with socket.create_server(("127.0.0.1", 0)) as spare:
            port = spare.getsockname()[1]
        flags = ["--config.file=scrape.yaml", "--storage.tsdb.path=data"]
        flags += [f"--web.listen-address=127.0.0.1:{port}", "--log.level=error"]
        with subprocess.Popen([binary, *flags], cwd=folder) as child:
            try:
                server = Prometheus(port, instance, daemon)
                until(server.has_history)
                yield server
            finally:
                child.kill()


@pytest.mark.parametrize("file", sorted(DASHBOARDS.glob("*.json")), ids=lambda file: file.stem)
def test_the_dashboards_menus_offer_the_daemon_and_its_radios(prometheus, file):
    offered = {"instance": [prometheus.instance], "interface": ["ap0", "ap1", "ap2", "ap3"]}
    _, *menus = json.loads(file.read_text())["templating"]["list"]
    assert menus
    for menu in menus:
        series, label = re.fullmatch(r"label_values\((.*), (\w+)\)", menu["query"]).groups()
        match = {"match[]": series.replace("$instance", prometheus.instance)}
        assert prometheus.get(f"label/{label}/values", **match) == offered[menu["name"]]


def test_a_daemon_goes_from_healthy_to_a_refused_config_to_down(prometheus):
    def health():
        return {rule["health"] for rule in prometheus.get("rules")["groups"][0]["rules"]}

    def fleet(*titles):
        return [value for title in titles for value in prometheus.panel("fleet", title)]

    daemon = prometheus.daemon
    until(lambda: any(radio["switches"] for radio in daemon.radios().values()))
    daemon.ask("pause")
    until(lambda: fleet("Paused") == [4] and health() == {"ok"})
    for name in daemon.radios():
        until(
            lambda n=name: prometheus.panel("radio", "Channel", n) == [daemon.radio(n)["channel"]]
        )
    assert fleet("Daemons up", "Radios", "Cannot sense", "Down", "Config refused") == [
        1,
        4,
        0,
        0,
        0,
    ]
    # ALERTS also records those that are only pending, so none has been at any time.
    assert prometheus.query("count_over_time(ALERTS[1h])") == []

    daemon.configure("polcy: cfl")
    daemon.child.send_signal(signal.SIGHUP)
    until(lambda: prometheus.alerts() == {("CflagentReloadFailed", "pending")})
    assert fleet("Config refused") == [1]

    daemon.close()
    until(lambda: prometheus.alerts() == {("CflagentDown", "pending")})
    assert fleet("Down") == [1]
    assert prometheus.panel("radio", "Moves left", "ap0") == []
