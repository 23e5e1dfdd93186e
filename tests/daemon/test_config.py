import re
from dataclasses import fields, replace

import pytest

from cflagent.core.errors import InputError
from cflagent.core.settings import Settings
from cflagent.daemon.config import file as config
from cflagent.daemon.config.file import Address, Config, MetricsConfig, find_config, load_config
from tests.daemon.harness import ROOT

OTHER_VALUES = {
    "policy": ("cfl", "cfl"),
    "period_s": ("0.2", 0.2),
    "threshold_dbm": ("-70", -70),
    "channels": ("[36, 149]", (36, 149)),
    "a": ("0.5", 0.5),
    "b": ("1", 1),
    "sensor": ("monitor", "monitor"),
    "scan": ("off", False),
    "max_switches_per_hour": ("2", 2),
    "max_switches_per_day": ("5", 5),
    "busy_clients_kbps": ("50", 50),
    "max_defer_s": ("2m", 120),
    "dfs": ("yes", True),
    "max_outage_s_per_day": ("3m", 180),
    "leave_dfs": ("true", True),
    "switch_by_restart": ("true", True),
    "max_power_loss_db": ("6", 6),
    "client_reports": ("false", False),
    "multi_link": ("true", True),
    "quiet_hours": ("23:00-05:00", (82_800, 18_000)),
}


@pytest.fixture
def load(tmp_path):
    def read(text, encoding="utf-8", base=None):
        (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
        return replace(load_config(str(tmp_path / "c.yaml"), base), path=None)

    return read


@pytest.mark.parametrize("key", [field.name for field in fields(Settings)])
def test_every_setting_can_be_set_for_all_radios_or_one(load, key):
    text, value = OTHER_VALUES[key]
    changed = replace(Settings(), **{key: value})
    assert changed != Settings()
    assert load(f"{key}: {text}\nradios: [{{interface: a}}]").settings_for("a") == changed
    one = load(f"radios:\n- interface: a\n  {key}: {text}\n- interface: b")
    assert one.radios == {"a": changed, "b": Settings()}


def test_the_file_overrides_a_scenarios_settings_and_a_radio_overrides_both(load):
    base = Settings(threshold_dbm=-15, period_s=1, policy="cfl")
    found = load("radios: [{interface: a, period_s: 3}]\nperiod_s: 2\npolicy: adaptive", base=base)
    assert found.settings_for("a") == Settings(threshold_dbm=-15, period_s=3)


@pytest.mark.parametrize("text", ["", "# nothing\n", "---\n", "radios:\nmetrics:\n", "radios: []"])
def test_a_file_that_says_nothing_gives_the_defaults(load, text):
    assert load(text) == Config()
    assert Config().metrics.listen == ("127.0.0.1", 10211)


def test_only_the_default_file_may_be_absent(tmp_path, monkeypatch):
    default = tmp_path / "config.yaml"
    monkeypatch.setattr(config, "DEFAULT_PATH", str(default))
    assert load_config(find_config(None)) == Config()
    with pytest.raises(InputError, match="No such file"):
        load_config(find_config(str(default)))
    default.symlink_to("gone")
    with pytest.raises(InputError, match="No such file"):
        load_config(find_config(None))


def test_paths_are_relative_to_the_file(load, tmp_path):
    found = load("state_dir: s/\nruntime_dir: /r\nmetrics: {textfile: m.prom}")
    assert (found.state_dir, found.runtime_dir) == (str(tmp_path / "s"), "/r")
    assert found.metrics.textfile == str(tmp_path / "m.prom")


@pytest.mark.parametrize(
    ("text", "metrics"),
    [
        ("off", MetricsConfig(None, None)),
        ("{listen: false, textfile: /a.prom}", MetricsConfig(None, "/a.prom")),
        ('{listen: "[::1]:9"}', MetricsConfig(Address("::1", 9))),
        ('{listen: "localhost:9"}', MetricsConfig(Address("127.0.0.1", 9))),
        ('{listen: ":9"}', MetricsConfig(Address("0.0.0.0", 9))),
    ],
)
def test_metrics(load, text, metrics):
    assert load(f"metrics: {text}").metrics == metrics


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("polcy: cfl", "line 2: unknown key 'polcy'; did you mean 'policy'?"),
        ("policy: adaptve", "line 2: policy: 'adaptve' is not known; did you mean 'adaptive'?"),
        ("threshold_dbm: 82", "did you mean -82?"),
        ("period_s: 0", "line 2: period_s: must be from 0.1"),
        ("log_level: verbose", "choose from warning, info, debug"),
        ("radios:\n- interface: a\n  chanels: [1]", "line 4: radios: unknown key 'chanels'; did"),
        ("radios:\n- channels: [1]", "line 3: radios: the key 'interface' is missing"),
        ("radios:\n- interface: a\n- interface: a", "line 4: interface: a is listed twice"),
        ("radios:\n- interface: a\n  state_dir: /x", "line 4: state_dir: cannot be set for one"),
        ("radios: [wlan0]", "write `- interface: wlan0`"),
        ("radios:\n  interface: wlan0", "start each radio with `- interface: NAME`"),
        ("radios: [{interface: ../x}]", "is no interface name"),
        ("interface: wlan0", "line 2: interface: belongs under `radios`"),
        ('listen: "127.0.0.1:1"', "line 2: listen: belongs under `metrics`"),
        ("metrics: {listen: 9100}", 'did you mean "127.0.0.1:9100"?'),
        ('metrics: {listen: "127.0.0.1:70000"}', "is not ADDRESS:PORT"),
        ('metrics: {listen: "router:1"}', "'router' is not an IP address"),
        ("metrics: {textfile: /var/prometheus}", "reads only *.prom"),
        ("metrics: true", "or `metrics: off`"),
        ("state_dir: ~/state", "write the whole path"),
        ("state_dir: $HOME/state", "write the whole path"),
        ("dry-run: true", "did you mean 'dry_run'"),
        ("interfaces: [wlan0]", "belongs under `radios`"),
        ('state_dir: "a\\0b"', "control character"),
        ("state_dir:", "line 2: state_dir: has no value"),
    ],
)
def test_a_mistake_is_refused_with_its_place_and_a_remedy(load, text, message):
    with pytest.raises(InputError, match=r"c\.yaml, line") as refusal:
        load(f"# a comment\n{text}\n")
    assert message in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_reads_the_same(load, encoding):
    typed = "threshold_dbm: \u221270\r\nradios:\r\n  - interface: wlan0\r\n"
    assert load(typed, encoding).radios == {"wlan0": Settings(threshold_dbm=-70)}


@pytest.mark.parametrize("encoding", ["cp1252", "gbk"])
def test_a_code_page_may_be_guessed_for_anything_but_a_path(load, encoding):
    assert load("# caf\xe9\nstate_dir: /s  # caf\xe9\n", encoding).state_dir == "/s"
    for text in ("state_dir: /caf\xe9", "metrics: {textfile: /caf\xe9.prom}"):
        with pytest.raises(InputError, match=r"line 1: .* save it as UTF-8"):
            load(text, encoding)
    assert load("state_dir: /caf\xe9").state_dir == "/caf\xe9"


def test_the_example_changes_nothing_and_shows_the_true_defaults(load):
    example = (ROOT / "config/config.yaml").read_text()
    assert load(example) == Config()
    uncommented = re.sub(r"(?m)^#(?=\w|  )", "", example)
    found = load(uncommented)
    assert replace(found, radios={}) == Config(
        state_dir=config.DEFAULT_STATE_DIR, runtime_dir=config.DEFAULT_RUNTIME_DIR
    )
    assert found.radios["wlan0"].channels == (1, 6, 11)
    for key in (*OTHER_VALUES, *config.DAEMON_KEYS, *config.METRICS_KEYS):
        assert re.search(rf"\b{key}:", uncommented), key
