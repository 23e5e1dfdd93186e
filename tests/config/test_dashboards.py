"""What each panel shows for a made-up fleet, as worked out by Prometheus's own engine."""

import json
import re
import subprocess

import pytest
import yaml

from cflagent.daemon.status.metrics import METRICS
from tests.daemon.harness import ROOT

NOW = 120  # minutes; each series has a sample a minute
DIED = "x99 stale"


def steady(value):
    return f"{value}x{NOW}"


def step(by):
    """A counter that rose half an hour ago."""
    return f"0x89 {by}x30"


def per_minute(by):
    return f"0+{by}x{NOW}"


def daemon(version="2", **series):
    healthy = {
        f"build_info,version={version}": steady(1),
        "dry_run": steady(0),
        "config_last_reload_successful": steady(1),
        "state_write_failures_total": steady(0),
        "radios": steady(0),
    }
    return healthy | series


def radio(name, series):
    return {f"{key},interface={name}": values for key, values in series.items()}


WLAN0 = {
    "radio_info,policy=adaptive,band=2.4": steady(1),
    "radio_up": steady(1),
    "sensor_up": steady(1),
    "paused": steady(0),
    "channel": steady(6),
    "channel_width_hertz": steady(20_000_000),
    "satisfied": steady(0),
    "decision,reason=least_bad": steady(1),
    "clients": steady(9),
    "reporting_clients": steady(4),
    "switches_left": steady(8),
    "last_round_timestamp_seconds": steady(NOW * 60 - 7),
    "channel_score,channel=6": steady(2.5),
    "channel_probability,channel=6": steady(0.75),
    "neighbours": steady(12),
    "conflicts": steady(5),
    "hidden_neighbours": steady(3),
    "hidden_conflicts": steady(2),
    "followers": steady(1),
    "strongest_cochannel_signal_dbm": steady(-61),
    "busy_ratio": steady(0.25),
    "off_channel_seconds_total": per_minute(7.5),
    "switches_total,reason=visit": per_minute(15),
    "failures_total,reason=scan_failed": per_minute(30),
    "outside_changes_total": step(1),
    "radar_events_total": step(2),
    "regulatory_changes_total": step(3),
    "health,verdict=best_available": steady(1),
    "interference_ratio": steady(0.5),
    "client_signal_dbm": steady(-58),
    "client_rate_bytes_per_second": steady(1000),
    "client_traffic_bytes_per_second": steady(10),
    "client_retries_ratio": steady(0.125),
    "radar_block,block=52-64,state=checked": steady(1),
    "radar_block_hits,block=52-64": steady(2),
    "radar_checks_total": step(3),
    "outage_seconds_total": step(70),
    "outage_spent_seconds": steady(60),
    "outage_budget_seconds": steady(180),
    "moved_clients_total,outcome=followed": step(7),
    "moved_clients_total,outcome=lost": step(2),
    "beacon_requests_total,mode=table,outcome=answered": step(5),
    "beacon_requests_total,mode=passive,outcome=answered": step(1),
}
PAPER = {
    "radio_info,policy=cfl,band=5": steady(1),
    "radio_up": steady(1),
    "sensor_up": steady(1),
    "paused": steady(1),
    "channel": steady(36),
    "satisfied": steady(1),
    "conflicts": steady(0),
    "would_move_channel": steady(44),
    "client_retries_ratio": steady(0.375),
}


def usage(memory_bytes, cpu_s_a_minute):
    return {
        "resident_memory_bytes": steady(memory_bytes),
        "cpu_seconds_total": per_minute(cpu_s_a_minute),
    }


FLEET = {
    "busy": daemon(radios=steady(2), **usage(30, 15))
    | radio("wlan0", WLAN0)
    | radio("wlan1", {"radio_up": steady(0)}),
    "dry": daemon(radios=steady(1), dry_run=steady(1), **usage(20, 7.5)) | radio("wlan0", PAPER),
    "refused": daemon(config_last_reload_successful=steady(0)),
    "full": daemon(state_write_failures_total=step(1)),
    "old": daemon(version="1"),
    "upgraded": daemon()
    | {"build_info,version=1": "1" + DIED, "build_info,version=2": "_x100 1x20"},
    "dead": {"build_info,version=2": "1" + DIED, "dry_run": "0" + DIED, "up": "1x99 0x20"}
    | radio("wlan0", {key: values.split("x")[0] + DIED for key, values in PAPER.items()}),
    "never": {"up": steady(0)},
    "textfile": {"build_info,version=2": "1" + DIED},
}

# For each panel, what each of its queries gives: one value, or {labels: value}.
FLEET_SHOWS = {
    "Daemons up": [6],
    "Radios": [3],
    "Satisfied": [0.5],
    "Cannot sense": [1],
    "Paused": [1],
    "Switches": [900],
    "Down": [3],
    "In a dry run": [1],
    "Config refused": [1],
    "On another version": [1],
    "Clients lost": [2],
    "Hidden conflicts": [2],
    "Daemons that need attention": [
        {
            "instance=dead,state=down": 1,
            "instance=never,state=down": 1,
            "instance=textfile,state=down": 1,
            "instance=dry,state=dry run": 1,
            "instance=refused,state=config refused": 1,
            "instance=full,state=cannot save state": 1,
            "instance=old,state=version 1": 1,
        }
    ],
    "Moves that a dry run would make": [{"instance=dry,interface=wlan0": 44}],
    "Conflicts per radio": [2.5, 4.5, 5],
    "Radios on each channel": [{"band=2.4,channel=6": 1, "band=5,channel=36": 1}],
    "What the radios are doing": [{"reason=least_bad": 1}],
    "Switches a minute": [{"reason=visit": 15}],
    "Failures a minute": [{"reason=scan_failed": 30}],
    "Clients at moves in the past hour": [{"outcome=followed": 7, "outcome=lost": 2}],
    "Beacon requests in the past hour": [{"outcome=answered": 6}],
    "Worst-off radios": [{"instance=busy,interface=wlan0": 5, "instance=dry,interface=wlan0": 0}],
    "Most restless radios": [{"instance=busy,interface=wlan0": 900}],
    "Memory of the daemons": [30, 25],
    "CPU of the daemons": [0.25, 0.1875],
    "Health of the radios": [{"verdict=best_available": 1}],
    "Clients' retries": [0.25, 0.375],
    "Off the air for radar in the past day": [70],
}
RADIO_SHOWS = {
    "Daemon": [1],
    "Channel": [6],
    "Width": [20_000_000],
    "Satisfied": [0],
    "Why": [{"reason=least_bad": 1}],
    "Clients": [9],
    "Moves left": [8],
    "Last round": [7],
    "Decisions": [{"reason=least_bad": 1}],
    "Score of each channel": [{"channel=6": 2.5}],
    "Probability of each channel": [{"channel=6": 0.75}],
    "Neighbours": [12, 5, 3, 2, 1],
    "Strongest neighbour on its channel": [-61],
    "Airtime": [0.25, 0.125],
    "Switches in the past hour": [{"reason=visit": 900}],
    "Failures in the past hour": [{"reason=scan_failed": 1800}],
    "Outside events in the past hour": [1, 2, 3],
    "Clients at moves in the past hour": [{"outcome=followed": 7, "outcome=lost": 2}],
    "Beacon requests in the past hour": [{"outcome=answered": 6}],
    "Clients that report": [9, 4],
    "Clients' signal": [-58],
    "Clients' rate and traffic": [8000, 80],
    "Clients' retries": [0.125],
    "Interference": [0.5],
    "Radar blocks": [{"block=52-64,state=checked": 1}],
    "Off the air for radar in the past day": [70, 60, 180],
    "Radar checks and hits": [3, {"block=52-64": 2}],
}


def panels(name):
    return json.loads((ROOT / f"config/grafana/{name}.json").read_text())["panels"]


def braces(pairs):
    return "{" + re.sub(r"=([^,]*)", r'="\1"', pairs) + "}"


def input_series():
    known = {metric.name: set(metric.labels) for metric in METRICS}
    for instance, series in FLEET.items():
        for key, values in series.items():
            name, *labels = key.split(",")
            if name != "up":
                assert {label.split("=")[0] for label in labels} <= known[name]
                name = f"cflagent_{name}"
            labels += ["job=cflagent", f"instance={instance}"]
            yield {"series": name + braces(",".join(labels)), "values": values}


def expectation(target, shown, instance):
    variables = {"$instance": instance, "$interface": "wlan0"}
    variables |= {"$__range": "1h", "$__rate_interval": "4m"}
    query = re.sub(r"\$[a-z_]+", lambda name: variables[name[0]], target["expr"])
    values = shown if isinstance(shown, dict) else {"": shown}
    # Only the labels that Grafana shows. Rounding takes off the noise of floating point.
    labels = ", ".join(re.findall(r"{{(\w+)}}", target.get("legendFormat", "")))
    grouping = "without ()" if target.get("format") == "table" else f"by ({labels})"
    return {
        "expr": f"round(sum {grouping} ({query}), 1 / 1024)",
        "eval_time": f"{NOW}m",
        "exp_samples": [{"labels": braces(key), "value": value} for key, value in values.items()],
    }


@pytest.fixture
def assert_shows(program, tmp_path):
    def check(dashboard, instance, shows):
        cases = [
            expectation(target, shown, instance)
            for panel in panels(dashboard)
            if panel["title"] in shows
            for target, shown in zip(panel["targets"], shows[panel["title"]], strict=True)
        ]
        assert len(cases) >= len(shows)
        test = {"interval": "1m", "input_series": list(input_series()), "promql_expr_test": cases}
        (tmp_path / "test.yaml").write_text(yaml.safe_dump({"tests": [test]}))
        command = [program("promtool"), "test", "rules", tmp_path / "test.yaml"]
        result = subprocess.run(command, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr

    return check


@pytest.mark.parametrize(
    ("dashboard", "instance", "shows"),
    [("fleet", ".*", FLEET_SHOWS), ("radio", "busy", RADIO_SHOWS)],
    ids=["fleet", "radio"],
)
def test_every_panel_shows_the_right_value(assert_shows, dashboard, instance, shows):
    assert {panel["title"] for panel in panels(dashboard)} == set(shows)
    assert_shows(dashboard, instance, shows)


def test_a_healthy_daemon_needs_no_attention(assert_shows):
    zeros = ("Down", "In a dry run", "Config refused", "On another version")
    shows = {title: [0] for title in zeros} | {"Daemons that need attention": [{}]}
    assert_shows("fleet", "busy|upgraded", shows)


def test_a_dead_daemon_reads_down_and_makes_no_claims(assert_shows):
    shows = {panel["title"]: [{}] * len(panel["targets"]) for panel in panels("radio")}
    assert_shows("radio", "dead", shows | {"Daemon": [0]})
    blanks = {panel["fieldConfig"]["defaults"].get("noValue") for panel in panels("radio")}
    assert blanks == {None, "unknown", "no reading"}


def test_only_policy_cfl_reads_no_cap(assert_shows):
    assert_shows("radio", "dry", {"Daemon": [2], "Moves left": [-1]})


@pytest.mark.parametrize("dashboard", ["fleet", "radio"])
def test_no_panel_covers_another(dashboard):
    cells = [
        (x, y)
        for place in (panel["gridPos"] for panel in panels(dashboard))
        for x in range(place["x"], place["x"] + place["w"])
        for y in range(place["y"], place["y"] + place["h"])
    ]
    assert len(cells) == len(set(cells))
