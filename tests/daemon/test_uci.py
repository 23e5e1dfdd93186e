"""/etc/config/cflagent."""

from dataclasses import fields, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cflagent.core.errors import InputError
from cflagent.core.settings import Settings
from cflagent.daemon.config.file import Address, Config, load_config
from cflagent.daemon.openwrt import ubus, uci, uci_devices
from cflagent.daemon.openwrt.uci_file import parse_sections

MAIN = "config cflagent 'main'\n"
CLEAN = f"""{MAIN}\toption threshold_dbm '-70'
\toption dfs '1'

config radio 'radio1'
\toption channels '36 40'
"""


@pytest.fixture(autouse=True)
def netifd(monkeypatch):
    """The interfaces of each wifi-device. While it is empty, netifd does not answer."""
    devices = {"radio0": ["phy0-ap0", "phy0-ap1"], "radio1": ["phy1-ap0"]}

    def call(*request):
        assert request == ("network.wireless", "status", {})
        if not devices:
            raise OSError("not found")
        return {
            name: {"up": True, "interfaces": [{"section": "down"}, *({"ifname": n} for n in names)]}
            for name, names in devices.items()
        }

    monkeypatch.setattr(ubus, "call", call)
    monkeypatch.setattr(uci, "_devices", uci_devices.WifiDevices())
    monkeypatch.setattr(uci_devices, "_ASK_AGAIN_S", 0)
    monkeypatch.setattr(uci_devices, "_ASK_AGAIN_UNKNOWN_S", 0)
    return devices


@pytest.fixture
def read(tmp_path):
    def read(text, yaml="", encoding="utf-8"):
        (tmp_path / "cflagent").write_bytes(text.encode(encoding))
        (tmp_path / "config.yaml").write_text(yaml)
        return uci.apply(load_config(str(tmp_path / "config.yaml")), str(tmp_path / "cflagent"))

    return read


def test_every_setting_is_an_option():
    assert {field.name for field in fields(Settings)} < set(uci.RADIO_OPTIONS)


def test_a_radio_wins_over_main_and_main_over_config_yaml(read):
    config = read(
        f"{MAIN} option period_s 3\n option a 0.3\nconfig radio radio1\n option a 0.4",
        "period_s: 1\nb: 0.5\nradios: [{interface: phy1-ap0, period_s: 2, dfs: true}]",
    )
    assert config.settings_for("phy1-ap0") == Settings(period_s=3, a=0.4, b=0.5, dfs=True)
    assert config.settings_for("phy0-ap1") == Settings(period_s=3, a=0.3, b=0.5)


def test_the_released_file_changes_nothing(read, tmp_path):
    config = read(f"{MAIN}\t# 1: watch\n\toption dry_run '1'\n", "period_s: 30\nmetrics: off")
    plain = load_config(str(tmp_path / "config.yaml"))
    assert (config.settings_for("any"), config.metrics) == (plain.defaults, plain.metrics)


def test_without_the_default_file_nothing_changes(monkeypatch, tmp_path):
    monkeypatch.setattr(uci, "DEFAULT_PATH", str(tmp_path / "absent"))
    assert uci.apply(config := Config()) is config
    assert uci.runtime_dir() is None


def test_the_daemons_own_options(read, tmp_path):
    text = f"{MAIN} option log_level debug\n option metrics_listen :9\n option runtime_dir /tmp/r\n"
    config = read(text, "metrics: {textfile: /tmp/a.prom}")
    assert (config.log_level, config.runtime_dir) == ("debug", "/tmp/r")
    assert config.metrics == (Address("0.0.0.0", 9), "/tmp/a.prom")
    (tmp_path / "cflagent").write_text(f"{text} option perod_s 3\n")
    assert uci.runtime_dir(str(tmp_path / "cflagent")) == "/tmp/r"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        "\ufeff" + CLEAN,
        CLEAN.replace("'", '"').replace("\t", "\u00a0 "),
        CLEAN.replace(" '", " \u2018").replace("'", "\u2019").replace("-", "\u2212"),
        CLEAN.replace("\n", " # it's a comment\n").rstrip(),
        CLEAN.replace("'1'", "Enabled").replace("'-70'", "\\\n'-70 dBm'"),
        CLEAN.replace("option channels '36 40'", "list channels 36; list channels '40'"),
        CLEAN.replace("option channels '36 40'", "option channels 36\nl channels 4'0'"),
        f"package cflagent\n{MAIN}option threshold_dbm -50\n{CLEAN}option scan ''",
    ],
)
def test_as_people_write_it(read, tmp_path, text):
    wanted = Settings(threshold_dbm=-70, dfs=True)
    config = read(text)
    assert config.settings_for("phy0-ap0") == wanted
    assert config.settings_for("phy1-ap0") == replace(wanted, channels=(36, 40))
    assert uci.is_uci(str(tmp_path / "cflagent"))


@pytest.mark.parametrize("text", ["", "period_s: 3", "# config x\ndfs: on", "config : 3"])
def test_yaml_is_not_taken_for_uci(tmp_path, text):
    (tmp_path / "file").write_text(text)
    assert not uci.is_uci(str(tmp_path / "file"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("option perod_s 3", "cflagent.main.perod_s: unknown option; did you mean 'period_s'"),
        ("option period_s soon", "cflagent.main.period_s: 'soon' is not a length of time"),
        ("option dry_run ture", "cflagent.main.dry_run: must be 1 or 0"),
        ("option metrics_listen 80", "cflagent.main.metrics_listen: '80' is not ADDRESS:PORT"),
        ("list dfs 1", "cflagent.main.dfs: expected a single value"),
        ("list channels 15", "cflagent.main.channels: 15 is no Wi-Fi channel"),
        ("option channels 1 6", "cflagent.main.channels: put the whole value in quotes"),
        ("option dfs = 1", "cflagent.main.dfs: write `option NAME 'VALUE'`"),
        ("option dfs '1\noption scan '0'", "a quotation mark is not closed"),
        ("dfs: true", "'dfs:' cannot start a line; write `option"),
        ("config radio", r"cflagent.@radio\[0\]: name the section after its wifi-device"),
        ("config cflagent", r"cflagent.@cflagent\[1\]: name this section main"),
        ("config wifi-device radio0", "cflagent.radio0: 'wifi-device' is no type of section"),
        ("config radio raido0", "cflagent.raido0: no wifi-device .* did you mean 'radio0'"),
        ("config radio radio0; option dry_run 1", "cflagent.radio0.dry_run: cannot be set for one"),
        ("config radio radio5; option b 2", "cflagent.radio5.b: must be above 0"),
    ],
)
def test_an_error_names_the_line_and_the_option(read, tmp_path, line, message):
    (tmp_path / "wireless").write_text("config wifi-device 'radio0'\n")
    with pytest.raises(InputError, match=f"/cflagent, line 2: {message}"):
        read(f"{MAIN}{line}\n")


def test_a_path_in_a_guessed_encoding_is_refused(read):
    with pytest.raises(InputError, match=r"main\.state_dir: the file is not UTF-8"):
        read(f"{MAIN}option state_dir /caf\xe9", encoding="cp1252")


def test_a_disabled_radio_is_left_alone_even_before_netifd_names_it(read, netifd):
    config = read("config radio radio1\n option enabled 0")
    assert list(config.managed(["phy0-ap0", "phy1-ap0", "phy2-ap0"])) == ["phy0-ap0"]
    netifd["radio2"] = ["phy2-ap0"]
    assert config.settings_for("phy2-ap0")


def test_a_radio_keeps_its_settings_while_netifd_is_down(read, netifd):
    before = read(CLEAN).settings_for("phy1-ap0")
    netifd.clear()
    assert read(CLEAN).settings_for("phy1-ap0") == before is not None


def test_netifd_is_not_needed_without_options_for_single_radios(read, netifd):
    netifd.clear()
    assert read(f"{MAIN}config radio radio0").settings_for("wlan0") == Settings()


def test_an_interface_on_two_radios_is_given_to_neither(read, netifd):
    for names in netifd.values():
        names.append("ap-mld0")
    assert read(CLEAN).device_of("ap-mld0_link1") is None


def test_firmware_that_names_an_interface_only_in_its_config(read, monkeypatch):
    status = {
        "wifi0": {
            "interfaces": [{"section": "wifi2g", "config": {"mode": "ap", "ifname": "wlan0"}}]
        },
        "wifi1": {
            "interfaces": [{"section": "wifi5g", "config": {"mode": "ap", "ifname": "wlan1"}}]
        },
        "wifi2": {"interfaces": [{"ifname": "given", "config": {"ifname": "asked"}}]},
    }
    monkeypatch.setattr(ubus, "call", lambda *_: status)
    config = read("config radio wifi1\n option dfs 1")
    found = [config.device_of(name) for name in ("wlan0", "wlan1", "given", "asked")]
    assert found == ["wifi0", "wifi1", "wifi2", None]
    assert [each.dfs for each in config.managed(["wlan0", "wlan1"]).values()] == [False, True]


def test_unnamed_sections_are_numbered_among_all_of_their_type():
    text = "config a\nconfig a x\nconfig b\nconfig a x\n" + "config a\n" * 20_000
    names = [section.name for section in parse_sections(text, "file", "p")]
    assert (names[:4], names[-1]) == (["@a[0]", "x", "@b[0]", "@a[2]"], "@a[20001]")


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*"'\"\\#;\n =x", "config ", "option ", "list ", MAIN])))
def test_any_text_is_read_or_refused(pieces):
    try:
        parse_sections("".join(pieces), "file", "cflagent")
    except InputError as error:
        assert str(error).startswith("file, line ")
