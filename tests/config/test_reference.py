"""The reference tables under docs/ say what the code does."""

import re
from dataclasses import replace

import pytest
import yaml

from cflagent.core.reasons import MOVE_REASONS, Fault, Reason
from cflagent.daemon.config import file as config
from cflagent.daemon.status.metrics import METRICS
from cflagent.text.settings import SETTING_READERS
from tests.daemon.harness import ROOT

DOCS = ROOT / "docs"
PAGES = ("commands", "configuration", "install", "metrics", "openwrt", "troubleshooting")


def table(page, header, number=0):
    """The rows under a header's first cell, as {first cell: other cells}, without backticks."""
    text = (DOCS / f"{page}.md").read_text().replace("`", "")
    body = re.findall(rf"(?m)^\| {header} \|.*\n.*\n((?:\|.*\n)+)", text)[number]
    rows = [[cell.strip() for cell in row.split("|")[1:-1]] for row in body.splitlines()]
    assert len({row[0] for row in rows}) == len(rows)
    return {first: rest for first, *rest in rows}


@pytest.fixture
def load(tmp_path):
    def read(text):
        (tmp_path / "c.yaml").write_text(text)
        return replace(config.load_config(str(tmp_path / "c.yaml")), path=None)

    return read


def test_every_config_key_is_listed_with_its_default(load):
    for_a_radio, for_the_daemon = table("configuration", "Key"), table("configuration", "Key", 1)
    assert set(for_a_radio) == set(SETTING_READERS)
    nested = {"interface", *(f"metrics.{key}" for key in config.METRICS_KEYS)}
    assert set(for_the_daemon) == {*config.DAEMON_KEYS, *nested}

    defaults = {key: row[0] for key, row in (for_a_radio | for_the_daemon).items()}
    without = {key for key, value in defaults.items() if not value}
    assert without == {"channels", "radios", "interface", "metrics"}
    lines = [f"{key}: {value}" for key, value in defaults.items() if value]
    text = "\n".join(sorted(lines)).replace("metrics.", "metrics:\n  ", 1).replace("metrics.", "  ")
    assert load(text) == config.Config(
        state_dir=config.DEFAULT_STATE_DIR, runtime_dir=config.DEFAULT_RUNTIME_DIR
    )


def test_every_metric_is_listed_with_its_labels_and_its_help():
    listed = {name: ([], *row) for name, row in table("metrics", "Metric").items()}
    listed |= {name: (["interface"], *row) for name, row in table("metrics", "Metric", 1).items()}
    assert {
        name: ((*shared, *re.findall(r"\w+", labels)), meaning)
        for name, (shared, labels, meaning) in listed.items()
    } == {f"cflagent_{metric.name}": (metric.labels, metric.help) for metric in METRICS}


def test_every_reason_failure_and_alert_is_explained():
    assert set(table("commands", "It moved")) == set(MOVE_REASONS)
    assert set(table("commands", "It stays")) == set(Reason) - set(MOVE_REASONS)
    assert set(table("troubleshooting", "Failure")) == set(Fault)
    (group,) = yaml.safe_load((ROOT / "config/prometheus/alerts.yaml").read_text())["groups"]
    assert set(table("metrics", "Alert")) == {rule["alert"] for rule in group["rules"]}


def test_the_openwrt_page_names_the_packages_that_the_bundle_needs():
    packages = (ROOT / "tools/packaging/openwrt/depends").read_text()
    assert f"opkg install {packages}" in (DOCS / "openwrt.md").read_text()


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_are_valid_configs_and_the_metrics_exist(load, page):
    text = (DOCS / f"{page}.md").read_text()
    for example in re.findall(r"(?s)```yaml\n(.*?)```", text):
        assert load(example) != config.Config()
    assert set(re.findall(r"\bcflagent_(\w+)", text)) <= {metric.name for metric in METRICS}
