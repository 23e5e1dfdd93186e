"""The LuCI page's own modules in headless Chromium. tools/openwrt drives them inside LuCI."""

import copy
import itertools
import json
import os
import re
import subprocess
from pathlib import Path
from urllib.parse import unquote

import pytest

from cflagent.core.errors import InputError
from cflagent.daemon.config.file import Config, load_config
from cflagent.daemon.openwrt import procd, uci
from tests.daemon.harness import InThread, until
from tests.router import PACKAGING

FILES = PACKAGING / "openwrt/files"
RESOURCES = FILES / "www/luci-static/resources"
HOSTILE = "<img src=x onerror=alert(1)>"
# Each is tried in every field of the form.
_VALUES = (
    "-121|-120|-1|0|0.05|0.1|1|1.5|15|60|61|3600|3601|10000|10001|86400|86401|604800|604801|1e8|2e8"
    "|10m|2 d|8d|soon|off|1 6 11|1 1|36-48|48-36|38|233|02:00-05:00|2:00-2:00|25:00-03:00|:9100"
    "|127.0.0.1:80|127.0.0.300:80|[::1]:80|:70000|/tmp/a|/tmp/a.prom"
)
VALUES = _VALUES.split("|")
NUMBERS = [text for text in VALUES if re.fullmatch(r"[-\d.e]+", text) and "-" not in text[1:]]


def heard(template, number, ssid, centre_mhz, signal_dbm, band="2.4", width_mhz=20, conflict=False):
    return template | {
        "bssid": f"02:00:00:00:00:{number:02x}",
        "ssid": ssid,
        "band": band,
        "centre_mhz": centre_mhz,
        "width_mhz": width_mhz,
        "signal_dbm": signal_dbm,
        "conflict": conflict,
    }


@pytest.fixture(scope="module")
def statuses(tmp_path_factory):
    """A real daemon's status, so that the page is held to its keys, and variations on that."""
    daemon = InThread(tmp_path_factory.mktemp("daemon"))
    daemon.start()
    try:
        moved = until(lambda: [r for r in daemon.radios().values() if r["moves"]])[0]
        template = until(lambda: [n for r in daemon.radios().values() for n in r["neighbours"]])[0]
        real = daemon.ask("status") | {"radios": [moved]}
    finally:
        daemon.close()

    def varied(**changes):
        return copy.deepcopy(real) | {"radios": [moved | changes]}

    on_6 = {"channel": 6, "centre_mhz": 2437, "threshold_dbm": -82}
    on_6["candidates"] = [
        moved["candidates"][0] | {"centre_mhz": mhz, "current": False, "age_s": age_s}
        for mhz, age_s in ((2412, 5), (2462, None))
    ]
    wide = {"band": "5", "channel": 44, "centre_mhz": 5210, "width_mhz": 80, "candidates": []}
    return {
        "real": real,
        "viewer": real,
        "stopped": None,
        "paused": varied(paused=True, pause_left_s=1800),
        "down": varied(band=None, channel=None, centre_mhz=None, width_mhz=None, satisfied=None),
        "refused": varied(explanation=HOSTILE, remarks=[HOSTILE]) | {"reload_error": HOSTILE},
        "chart": varied(
            **on_6,
            neighbours=[
                heard(template, 1, HOSTILE, 2437, -50, conflict=True),
                heard(template, 2, "At the threshold", 2412, -82),
                heard(template, 3, "", 2452, -66, width_mhz=40),
            ],
        ),
        "wide": varied(**wide, neighbours=[heard(template, 1, "Far", 5745, -70, band="5")]),
        "crowd": varied(
            **on_6,
            neighbours=[
                heard(template, n, f"Network {n:03} " * (n % 4), 2412 + n % 13 * 5, -10 - n / 2)
                for n in range(200)
            ],
        ),
    }


@pytest.fixture(scope="module")
def drawn(program, statuses, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    sources = {path.stem: path.read_text() for path in RESOURCES.glob("cflagent/*.js")}
    given = {"SOURCES": sources, "STATUSES": statuses, "VALUES": VALUES}
    (folder / "given.js").write_text("".join(f"{k} = {json.dumps(v)};" for k, v in given.items()))
    style = RESOURCES / "cflagent/style.css"
    (folder / "page.html").write_text(
        f'<!DOCTYPE html><link rel="stylesheet" href="{style.as_uri()}">'
        '<body style="font-family: sans-serif"><script src="given.js"></script>'
        f'<script src="{Path(__file__).with_name("luci_probe.js").as_uri()}"></script>'
    )
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom "
    flags += "--disable-background-networking --disable-component-update"
    flags += " --no-sandbox" if os.geteuid() == 0 else ""
    command = [program("chromium"), *flags.split(), f"--user-data-dir={folder / 'profile'}"]
    done = subprocess.run([*command, folder / "page.html"], capture_output=True, timeout=300)
    found = re.search("RESULT:(.*):END", done.stdout.decode())
    assert found, done.stderr.decode()
    result = json.loads(unquote(found[1]))
    assert "error" not in result, result["error"]
    return result


def test_shapes_stand_on_their_channels_as_high_as_their_signal(drawn):
    page = drawn["pages"]["chart"]
    tick = {int(each["text"]): each["middle"] for each in page["ticks"]}
    assert sorted(tick) == list(range(1, 14))
    loud, faint, wide = sorted(page["shapes"], key=lambda shape: shape["bssid"])
    spans = [(loud, 4, 8), (page["own"][0], 4, 8), (wide, 5, 13)]
    (unheard,) = page["unheard"]
    assert unheard["middle"] == pytest.approx(tick[11], abs=1)
    for shape, first, last in spans:
        assert (shape["left"], shape["right"]) == pytest.approx((tick[first], tick[last]), abs=1)
    assert faint["middle"] == pytest.approx(tick[1], abs=1)
    assert faint["top"] == pytest.approx(page["threshold"][0]["top"], abs=0.1)
    assert loud["top"] < wide["top"] == pytest.approx((loud["top"] + faint["top"]) / 2, abs=0.1)
    assert loud["stroke"] != faint["stroke"] == wide["stroke"]


def test_a_wide_channel_covers_its_members(drawn):
    page = drawn["pages"]["wide"]
    (own,), (far,) = page["own"], page["shapes"]
    under = {each["text"] for each in page["ticks"] if own["left"] < each["middle"] < own["right"]}
    assert under == {"36", "40", "44", "48"}
    assert [t["text"] for t in page["ticks"] if far["left"] < t["middle"] < far["right"]] == ["149"]


def test_a_crowd_stays_inside_the_chart_and_its_names_apart(drawn):
    page = drawn["pages"]["crowd"]
    assert len(page["shapes"]) == 200
    assert len(page["names"]) > 10
    for box in page["shapes"] + page["names"]:
        assert 0 <= box["left"] < box["right"] <= 900 and 0 <= box["top"] < box["bottom"] <= 280
    for one, other in itertools.combinations(page["names"], 2):
        beside = one["right"] <= other["left"] or other["right"] <= one["left"]
        assert beside or abs(one["top"] - other["top"]) >= 12


@pytest.mark.parametrize("name", ["chart", "refused"])
def test_strangers_words_stay_text(drawn, name):
    assert HOSTILE in drawn["pages"][name]["text"]
    assert "img" not in drawn["pages"][name]["tags"]


def test_it_shows_the_decision_and_the_moves(drawn, statuses):
    (radio,), text = statuses["real"]["radios"], drawn["pages"]["real"]["text"]
    assert radio["explanation"][1:].replace("`", "") in text
    assert "{from} \u2192 {to}".format(**radio["moves"][-1]) in text
    assert "Paused for 30 min" in drawn["pages"]["paused"]["text"]
    assert "not running" in drawn["pages"]["stopped"]["text"]
    for page in drawn["pages"].values():
        assert not re.search(r"undefined|NaN|null|Infinity|\[object", page["markup"])


def test_the_buttons(drawn, statuses):
    name = statuses["real"]["radios"][0]["interface"]
    calls = [["search", name, None], ["pause", name, 3600], ["pause", name, None]]
    assert drawn["pages"]["real"]["pressed"] == calls
    assert drawn["pages"]["paused"]["pressed"] == [["resume", name, None]]
    assert drawn["pages"]["viewer"]["pressed"] == []


def read(folder, option, text):
    """What the daemon makes of one option on a new router. None if it refuses."""
    (folder / "cflagent").write_text(f"config cflagent main\n option {option['name']} '{text}'\n")
    installed = load_config(str(FILES / "etc/cflagent/config.yaml"))
    try:
        config = uci.apply(installed, str(folder / "cflagent"))
    except InputError:
        return None
    return {key: value for key, value in vars(config).items() if not callable(value)}


def test_the_form_has_the_daemons_options(drawn):
    options = drawn["options"]
    assert sorted(option["name"] for option in options) == sorted(uci.MAIN_OPTIONS)
    assert {o["name"] for o in options if not o.get("daemon")} == set(uci.RADIO_OPTIONS)
    switches = {o["name"] for o in options if o["kind"] in ("flag", "boolean")}
    assert switches == set(uci.BOOLEAN_OPTIONS)


def test_the_form_shows_the_daemons_defaults(drawn, tmp_path):
    for option in drawn["options"]:
        assert read(tmp_path, option, option.get("fallback", "")) == read(tmp_path, option, "")


def test_the_form_offers_the_daemons_choices(drawn, tmp_path):
    for option in (each for each in drawn["options"] if each["kind"] == "choice"):
        (tmp_path / "cflagent").write_text(f"config cflagent main\n option {option['name']} ?\n")
        with pytest.raises(InputError, match=f"choose from {', '.join(option['choices'])}$"):
            uci.apply(Config(), str(tmp_path / "cflagent"))


def test_the_form_saves_nothing_that_the_daemon_refuses(drawn, tmp_path):
    for option in drawn["options"]:
        if option["kind"] not in ("flag", "boolean", "choice"):
            accepted = drawn["accepted"][option["name"]]
            assert accepted
            assert [text for text in accepted if not read(tmp_path, option, text)] == [], option
        if "min" in option:
            refused = [text for text in NUMBERS if text not in accepted and text != "1e8"]
            assert [text for text in refused if read(tmp_path, option, text)] == [], option


def test_the_page_has_only_its_own_rights_and_every_view_exists():
    (rights,) = json.loads(next(FILES.glob("usr/share/rpcd/acl.d/*")).read_text()).values()
    commands = [method for method in procd.METHODS if method not in ("status", "history", "quote")]
    assert rights["read"] == {
        "ubus": {"cflagent": ["status", "history", "quote"]},
        "uci": ["cflagent"],
    }
    assert rights["write"] == {"ubus": {"cflagent": commands}, "uci": ["cflagent"]}
    menu = json.loads(next(FILES.glob("usr/share/luci/menu.d/*")).read_text())
    views = {entry["action"].get("path") for entry in menu.values()} - {None}
    assert views == {f"cflagent/{path.stem}" for path in RESOURCES.glob("view/cflagent/*")}
