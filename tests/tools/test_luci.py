"""The LuCI page in Chromium, on `run --fake`, with stand-ins for LuCI and the router's services.

With LUCI_CHECKOUT set to a checkout of LuCI, the same tests run on LuCI's own JavaScript.
"""

import ast
import copy
import itertools
import os
import random
import re
import shutil
import signal
from contextlib import closing
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from cflagent.core.errors import InputError
from cflagent.daemon.config.file import Config, load_config
from cflagent.daemon.openwrt import uci
from tests.daemon.harness import PATIENCE_S, ROOT, until
from tools.luci.box import Box
from tools.luci.server import FILES, Site, serving
from tools.openwrt.page import OFFLINE

HOSTILE = "<img src=x onerror=alert(1)>"
PHONE, DESKTOP = {"width": 390, "height": 664}, {"width": 1200, "height": 900}
LOW, HIGH = "phy0-ap0", "phy1-ap0"
DRY_RUN = {"dry_run": "1", "dry_run_scan": "1"}
HOUR_S = 3600


class Router(Box):
    """One whose replies a test can change or replace."""

    def __init__(self, folder):
        super().__init__(folder, ["--speed", "100", "--country", "US"])
        self.replies = {}  # by method

    def call(self, path, method, arguments):
        if path == "cflagent" and method in self.replies:
            return 0, self.replies[method]
        return super().call(path, method, arguments)

    def ask(self, method, **arguments):
        return self.bus.call(method, arguments)[1]

    def radio(self, interface):
        radios = until(lambda: self.ask("status").get("radios"))
        return next(radio for radio in radios if radio["interface"] == interface)

    def reset(self, **sections):
        self.stop()
        shutil.rmtree(self.folder / "state", ignore_errors=True)
        self.configure(**sections)
        until(lambda: self.ask("status"))

    def settle(self):
        """After one move, from 6 to 11. A daemon's draws have no seed, and a few end elsewhere."""

        def at_rest():
            radio = self.radio(LOW)
            return radio["moves"] and radio["reason"] in ("searching", "least_bad") and radio

        for _ in range(12):
            self.reset()
            if [move["to"] for move in until(at_rest)["moves"]] == [11]:
                return
        pytest.fail("the radio never settled on 11")


@pytest.fixture(scope="module")
def router(tmp_path_factory):
    with closing(Router(tmp_path_factory.mktemp("router"))) as box:
        (box.folder / "wireless").write_text("config wifi-device radio0\n option band 2g\n")
        yield box


@pytest.fixture(scope="module")
def real(router):
    """A real daemon's replies, so that the page is held to their keys."""
    router.settle()
    until(lambda: router.radio(HIGH)["neighbours"])
    replies = {"status": router.ask("status"), "history": router.ask("history", interface=LOW)}
    router.stop()
    return replies


@pytest.fixture(scope="module")
def tab(program, router):
    """One for all the tests, since each new one takes a second."""
    luci = os.environ.get("LUCI_CHECKOUT")
    expect.set_options(timeout=1000 * PATIENCE_S)
    with serving(Site(router, luci and Path(luci), poll_s=1)) as url, sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=program("chromium"), args=OFFLINE)
        tab = chromium.new_page(base_url=url, locale="en-GB", timezone_id="Asia/Tokyo")
        tab.set_default_timeout(1000 * PATIENCE_S)
        tab.faults = []
        tab.on("pageerror", lambda error: tab.faults.append(error))
        tab.on("dialog", lambda dialog: tab.faults.append(dialog.dismiss()))
        yield tab


@pytest.fixture
def page(tab, router):
    tab.set_viewport_size(DESKTOP)
    yield tab
    markup = tab.locator("#view").inner_html()
    tab.goto("nothing")  # ends the polls
    faults, tab.faults, router.replies = tab.faults, [], {}
    # LuCI itself throws what it has refused to save.
    assert [fault for fault in faults if "invalid input value" not in str(fault)] == []
    assert not re.search(r"undefined|NaN|null|Infinity|\[object", markup)


@pytest.fixture
def show(page, router, real):
    """Opens the page on the real replies, with changes to each radio and to the rest."""

    def show(low=None, high=None, size=DESKTOP, past=None, url="status", **changes):
        status, history = copy.deepcopy((real["status"] | changes, real["history"]))
        for radio, change in zip(status["radios"], (low, high), strict=False):
            radio |= change or {}
        history["radios"][0] |= past or {}
        router.replies |= {"status": status, "history": history | {"time": status["time"]}}
        page.set_viewport_size(size)
        page.goto(url)
        page.locator(".cfl-history").nth(len(status["radios"]) - 1).wait_for()
        fits = "chart => Math.abs(chart.viewBox.baseVal.width - chart.clientWidth) < 2"
        page.wait_for_function(f"Array.from(document.querySelectorAll('.cfl-chart')).every({fits})")
        return page

    return show


def card(page, interface=LOW):
    return page.locator(f"#cfl-radio-{interface}")


def row(page, interface=LOW):
    return page.locator(f"#cfl-row-{interface}")


def press(place, name):
    place.get_by_role("button", name=re.compile(f"^{name}\u2026?$")).click()


def boxes(place, selector):
    """In pixels of the window."""
    return place.locator(selector).evaluate_all(
        """all => all.map(each => {
            const { left, right, top, bottom } = each.getBoundingClientRect();
            return { left, right, top, bottom, middle: (left + right) / 2, text: each.textContent,
                bssid: each.dataset.bssid, stroke: getComputedStyle(each).stroke };
        })"""
    )


def ticks(place):
    return {int(each["text"]): each["middle"] for each in boxes(place, ".cfl-channel")}


@pytest.fixture
def heard(real):
    def heard(number, ssid, centre_mhz, signal_dbm, **more):
        bssid = f"02:00:00:00:00:{number:02x}"
        given = {"bssid": bssid, "ssid": ssid, "centre_mhz": centre_mhz, "signal_dbm": signal_dbm}
        return real["status"]["radios"][0]["neighbours"][0] | given | {"conflict": False} | more

    return heard


def test_the_best_channel_of_a_block_of_flats_is_not_red(show, real):
    assert real["status"]["radios"][0]["satisfied"] is False
    page = show()
    expect(row(page).locator(".cfl-good").first).to_have_text("Best available")
    assert not card(page).locator(".cfl-bad").count()
    page = show({"health": {"verdict": "problem", "text": "It cannot listen."}})
    expect(row(page).locator(".cfl-bad")).to_have_text("Problem")


def test_a_phones_first_screen_answers_for_every_radio(show, real):
    low, high = real["status"]["radios"]
    figure = {"name": "busy", "before": 0.51, "after": 0.12, "change": "better"}
    verdict = low["last_change"]["verdict"] | {"verdict": "better", "figures": [figure]}
    change = low["last_change"] | {"verdict": verdict, "time": "2026-12-23T21:03:10+01:00"}
    radios = [low | {"last_change": change}, high, low | {"interface": "third", "band": "6"}]
    page = show(size=PHONE, radios=radios, time="2026-12-24T09:00:00+01:00")
    for words in ("Best available", "Moved from 6 to 11", "21:03", "two weeks: 1", "Better"):
        expect(row(page)).to_contain_text(words)
    expect(row(page)).to_contain_text("Busy air 51% \u2192 12%")
    answers = boxes(page, ".cfl-answer")
    assert len(answers) == 9 and all(each["text"] for each in answers)
    assert max(each["bottom"] for each in answers) <= PHONE["height"]


def test_the_charts_fit_a_phone_and_show_the_radio_itself(show):
    page = show(high={"channel": 149, "centre_mhz": 5775}, size=PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    for interface, channel in ((LOW, 11), (HIGH, 149)):
        (own,) = boxes(card(page, interface), ".cfl-own")
        assert 0 < own["left"] < ticks(card(page, interface))[channel] < own["right"] < 390
    assert all(each["bottom"] - each["top"] > 10 for each in boxes(page, ".cfl-tick"))


def test_the_busy_air_has_one_name_and_one_value(show, real):
    page = show()
    for radio in real["status"]["radios"]:
        place, percent = card(page, radio["interface"]), round(100 * radio["busy"])
        shown = int(place.locator("dt:text-is('Busy air') + dd").inner_text()[:-1])
        said = re.findall(r"(\d+)% busy", place.locator(".cfl-decision").inner_text())
        assert [shown, *map(int, said)] == pytest.approx([percent] * (1 + len(said)), abs=1)
    assert card(page).get_by_label("What to show").locator(":checked").inner_text() == "Busy air"


def test_channels_that_were_never_scanned_are_marked(show, real):
    def marked(listened):
        candidates = [c for c in real["status"]["radios"][1]["candidates"] if c["channel"] == 36]
        tuned = {"channel": 36, "centre_mhz": 5210, "candidates": candidates, "neighbours": []}
        place = card(show(high=tuned | {"listened": listened}), HIGH)
        gaps = boxes(place, ".cfl-unheard")
        expect(place).to_contain_text("not heard")
        found = ticks(place).items()
        return {n for n, x in found if n <= 149 and any(g["left"] < x < g["right"] for g in gaps)}

    assert marked([36, 149]) == {*range(52, 65, 4), *range(100, 145, 4)}
    assert marked([36, 100, 104, 108, 112, 149]) == {*range(52, 65, 4), *range(116, 145, 4)}


def test_every_conflict_is_listed_and_all_neighbours_on_request(show, heard, router):
    crowd = [heard(n, f"Network {n}", 2462, -40 - n / 2, conflict=n >= 40) for n in range(60)]
    place = card(show({"neighbours": crowd}))
    names = place.locator(".cfl-neighbours bdi:visible")
    assert names.all_inner_texts() == [f"Network {n}" for n in range(40, 60)]
    place.get_by_text("All 60 neighbours").click()
    router.replies["status"]["radios"][0]["clients"] = 77
    expect(place).to_contain_text("77")
    assert names.count() == 60


def test_a_click_across_a_redraw_counts(show, router):
    page = show()
    router.replies["pause"] = {"error": "the click arrived"}
    page.locator(f"#cfl-pause-{LOW}").hover()
    page.mouse.down()
    router.replies["status"]["dry_run"] = True  # its notice moves everything down
    for _ in range(2):
        page.wait_for_event("requestfinished", lambda asked: '"status"' in (asked.post_data or ""))
    page.mouse.up()
    expect(card(page)).to_contain_text("The click arrived")
    expect(page.locator("#cfl-dry-run")).to_be_visible()


def test_shapes_stand_on_their_channels_as_high_as_their_signal(show, heard):
    neighbours = [
        heard(1, "Loud", 2437, -50, conflict=True),
        heard(2, "At the threshold", 2412, -82),
        heard(3, "", 2452, -66, width_mhz=40),
    ]
    page = show({"neighbours": neighbours}, {"channel": 44, "centre_mhz": 5210})
    place, tick = card(page), ticks(card(page))
    assert sorted(tick) == list(range(1, 14))
    loud, faint, wide = sorted(boxes(place, ".cfl-neighbour"), key=lambda shape: shape["bssid"])
    for shape, first, last in ((loud, 4, 8), (boxes(place, ".cfl-own")[0], 9, 13), (wide, 5, 13)):
        assert (shape["left"], shape["right"]) == pytest.approx((tick[first], tick[last]), abs=2)
    assert faint["top"] == pytest.approx(boxes(place, ".cfl-threshold")[0]["top"], abs=1)
    assert loud["top"] < wide["top"] == pytest.approx((loud["top"] + faint["top"]) / 2, abs=1)
    assert loud["stroke"] != faint["stroke"] == wide["stroke"]
    (own,), tick = boxes(card(page, HIGH), ".cfl-own"), ticks(card(page, HIGH))
    assert {n for n in tick if own["left"] < tick[n] < own["right"]} == {36, 40, 44, 48}


def test_a_crowd_stays_inside_the_chart_and_its_names_apart(show, heard):
    crowd = [
        heard(n, f"Network {n:03} " * (n % 4), 2412 + n % 13 * 5, -10 - n / 2) for n in range(200)
    ]
    place = card(show({"neighbours": crowd}))
    (chart,), names = boxes(place, ".cfl-spectrum"), boxes(place, ".cfl-ssid")
    shapes = boxes(place, ".cfl-neighbour")
    assert len(shapes) == 200 and len(names) > 10
    for box in shapes + names:
        assert chart["left"] <= box["left"] and box["right"] <= chart["right"]
        assert chart["top"] <= box["top"] and box["bottom"] <= chart["bottom"]
    for one, other in itertools.combinations(names, 2):
        beside = one["right"] <= other["left"] or other["right"] <= one["left"]
        assert beside or abs(one["top"] - other["top"]) >= 12


def test_strangers_words_stay_text(show, heard, router):
    neighbours = [heard(1, HOSTILE, 2437, -50)]
    low = {"neighbours": neighbours, "explanation": HOSTILE, "remarks": [HOSTILE], "band": HOSTILE}
    page = show(low, reload_error=HOSTILE)
    router.replies["quote"] = {"error": HOSTILE}
    press(card(page), "Pin")
    expect(page.locator(".modal .cfl-refusal")).to_have_text(HOSTILE)
    expect(card(page).locator("bdi")).to_have_text(HOSTILE)
    assert not page.locator("img").count()
    assert not show({"neighbours": neighbours}).locator("img").count()


def test_the_history_marks_the_moves_by_the_routers_clock(show, real):
    past = real["history"]["radios"][0]
    hours = [
        past["hours"][0] | {"age_s": n * HOUR_S, "busy": 0.4 if n > 6 else 0.1, "dry_run": n > 12}
        for n in range(48, 0, -1)
    ]
    move = past["events"][0] | {"age_s": 6 * HOUR_S, "time": "2026-12-24T15:00:00+01:00"}
    radar = move | {"age_s": 30 * HOUR_S, "by": "radar", "reason": None, "to": 1}
    outage = {"kind": "outage", "age_s": HOUR_S, "time": None, "duration_s": 60, "text": ""}
    events = [radar, move, outage | {"cause": "radar_check"}]
    place = card(show(past={"hours": hours, "events": events}, time="2026-12-24T21:00:00+01:00"))
    bars, (mark,) = boxes(place, ".cfl-hour"), boxes(place, ".cfl-move line")
    (tick,) = (each for each in boxes(place, ".cfl-history .cfl-tick") if each["text"] == "15:00")
    assert (len(bars), place.locator(".cfl-dry").count()) == (24, 12)
    assert bars[-6]["left"] == pytest.approx(mark["middle"], abs=1)
    assert tick["middle"] == pytest.approx(mark["middle"], abs=1)
    before, after = (bar["bottom"] - bar["top"] for bar in bars[-7:-5])
    assert before == pytest.approx(4 * after, abs=1)
    expect(place.locator(".cfl-events")).to_contain_text("15:00Moved from 6 to 11")
    expect(place.locator(".cfl-events")).to_contain_text("Off the air for 60 s, for a radar check")
    place.get_by_label("How far back").select_option("2 weeks")
    expect(place.locator(".cfl-hour")).to_have_count(48)
    expect(place.locator(".cfl-by-others")).to_contain_text("Driven by radar from 6 to 1")
    for index in range(place.get_by_label("What to show").locator("option").count()):
        place.get_by_label("What to show").select_option(index=index)
        assert "NaN" not in place.inner_html()


def test_it_copes_with_a_radio_that_is_down_and_a_clock_that_is_not_set(show):
    unknown = dict.fromkeys(("band", "channel", "centre_mhz", "width_mhz", "satisfied", "busy"))
    page = show(unknown | {"candidates": []}, time=None)
    expect(row(page).get_by_role("link")).to_have_text("radio0")
    expect(card(page).locator(".cfl-history")).to_contain_text("\u22126 h")
    expect(page.locator(f"#cfl-pin-{LOW}")).to_be_disabled()


def test_each_blocks_state_the_checks_and_the_outage_are_shown(show, real):
    radar = real["status"]["radios"][1]["radar"]
    states = ("free", "checked", "barred", "checking", "avoided", "unchecked")
    blocks = [each | {"state": state} for each, state in zip(radar["blocks"], states, strict=False)]
    blocks[2] |= {"radar_hits": 2, "wait_s": 1500, "why": "radar was detected there"}
    used = {"enabled": True, "offer": None, "blocks": blocks, "checks": 3, "outage_today_s": 61}
    page = show(high={"radar": radar | used | {"max_outage_s_per_day": 180}})
    place = page.locator(f"#cfl-radar-{HIGH}")
    for words in ("52-64Checked for radar", "100-112Barred after radar", "For another 25 min"):
        expect(place).to_contain_text(words)
    for words in ("Radar hits: 2", "Radar checks3", "61 s of 180 s", "Radar check under way"):
        expect(place).to_contain_text(words)


def test_no_sentence_names_a_key_or_a_command_that_the_page_lacks(show):
    sources = (path for part in ("agent", "core") for path in ROOT.glob(f"cflagent/{part}/**/*.py"))
    nodes = [node for path in sources for node in ast.walk(ast.parse(path.read_text()))]
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = {str(n.value) for n in nodes if isinstance(n, ast.Constant) and n not in docstrings}
    sentences = [text for text in texts if text.count("`") in (2, 4) and "hostapd" not in text]
    assert len(sentences) > 8
    sentences.append("it found no radio; 'cflagent check' tells why")
    ruled_out = [
        {"channel": 2, "cause": "host_rules", "explanation": "not in hostapd's `chanlist`"}
    ]
    page = show({"remarks": sentences, "ruled_out": ruled_out})
    assert page.locator("code").all_inner_texts() == []
    assert not re.search(r"`|\w_\w|dfs|cflagent (check|resume)", card(page).inner_text())
    assert {"Resume", "Use radar channels"} <= set(page.locator("q").all_inner_texts())


def test_a_viewer_can_change_nothing(show):
    page = show(url="status?viewer", dry_run=True)
    assert page.locator("#view button").count() > 10
    assert not page.locator("#view button:enabled").count()


def test_a_search_shows_its_progress_and_its_result_on_the_card(page, router):
    router.reset(main=DRY_RUN | {"period_s": "100"})
    page.goto("status")
    press(card(page), "Search")
    expect(card(page).locator(".cfl-search progress")).to_be_in_viewport()
    router.configure(main=DRY_RUN)
    search = until(lambda: (s := router.radio(LOW)["search"])["state"] == "done" and s)
    expect(card(page).locator(".cfl-search")).to_contain_text(search["text"][1:])
    expect(card(page).locator("progress")).to_have_count(0)


def test_a_pause_outlasts_the_end_of_the_dry_run(page, router):
    router.reset(main=DRY_RUN)
    page.goto("status")
    press(card(page), "Pause")
    expect(row(page)).to_contain_text("Paused")
    press(page, "End the dry run")
    expect(page.locator(".modal")).to_contain_text("2.4 GHz: It is paused, and stays")
    press(page.locator(".modal"), "End the dry run")
    until(lambda: router.ask("status").get("dry_run") is False and router.radio(LOW)["rounds"] > 15)
    assert (router.radio(LOW)["paused"], router.radio(LOW)["channel"]) == (True, 6)
    expect(page.locator("#cfl-dry-run")).to_have_count(0)
    press(card(page), "Resume")
    expect(row(page)).to_contain_text("Moved from 6 to 11")


def test_undo_and_pin_say_first_what_they_cost(page, router):
    router.settle()
    page.goto("status")
    dialog = page.locator(".modal")
    press(card(page), "Undo")
    expect(dialog).to_contain_text("from channel 11 to 6")
    assert router.radio(LOW)["pin"] is None
    press(dialog, "Undo")
    expect(row(page)).to_contain_text("Pinned to 6")
    expect(row(page)).to_contain_text("Undone, from 11 back to 6")

    press(card(page, HIGH), "Pin")
    dialog.get_by_label("Channel").select_option("100")
    expect(dialog.get_by_role("listitem").first).to_contain_text("radar check")
    assert router.radio(HIGH)["pin"] is None
    press(dialog, "Pin")
    expect(row(page, HIGH)).to_contain_text("channel 100")
    assert router.radio(HIGH)["width_mhz"] == 80


def test_radar_channels_are_offered_with_their_cost_and_turned_on(page, router):
    router.reset(main=DRY_RUN)
    offer = until(lambda: (router.radio(HIGH)["radar"] or {}).get("offer"))
    page.goto("status")
    expect(page.locator(f"#cfl-radar-{HIGH}")).to_contain_text(re.compile("Gain: .+Cost: .+"))
    press(card(page, HIGH), "Use radar channels")
    expect(page.locator(".modal")).to_contain_text("Use radar channels: on")
    assert "radio1" not in router.saved()
    press(page.locator(".modal"), "Turn on")
    expect(card(page, HIGH)).to_contain_text(f"s of {offer['settings']['max_outage_s_per_day']} s")
    assert router.saved()["radio1"].keys() == offer["settings"].keys()


def test_a_daemon_that_is_down_has_its_cause_and_a_way_to_start(page, router):
    def cure(cause, button):
        expect(page.locator("#cfl-down")).to_contain_text(cause)
        press(page, button)
        expect(row(page)).to_be_visible()

    router.reset()
    router.stop()
    page.goto("status")
    cure("has been stopped", "Start")
    router.configure(main={"enabled": "0"})
    cure("turned off in its settings", "Turn on")
    router.at_boot = False
    router.stop()
    cure("does not start at boot", "Enable and start")
    router.daemon.kill()
    cure(re.compile("has exited.*log is: .+"), "Restart")
    router.started_at_s -= HOUR_S
    router.daemon.send_signal(signal.SIGSTOP)
    page.reload()
    cure("is running, but does not answer", "Restart")


def field(page, section, option):
    return page.locator(f"#cbi-cflagent-{section} [data-name={option}] input[type=text]")


def enter(page, section, option, text):
    field(page, section, option).fill(text)
    field(page, section, option).blur()


def try_to_apply(page):
    page.locator(".cbi-page-actions .cbi-button-apply").click(position={"x": 20, "y": 10})


def apply(page):
    with page.expect_event("load"):
        try_to_apply(page)


def test_a_slip_is_refused_and_only_what_was_set_is_saved(page, router):
    router.reset(main=DRY_RUN)
    until(lambda: router.radio(HIGH)["band"])
    before = router.saved()
    page.goto("settings")
    enter(page, "radio1", "channels", "36-48 40")
    try_to_apply(page)
    expect(page.locator(".modal")).to_contain_text("Channel 40 is listed twice")
    press(page.locator(".modal"), "Dismiss")
    assert router.saved() == before
    # No field takes the name of a radio.
    assert page.locator("input[type=text]:not([data-name] *)").count() == 0

    enter(page, "radio1", "channels", "")
    enter(page, "main", "channels", "1 6 11")
    expect(page.locator(".cfl-warnings").first).to_contain_text("so radio1 can never move")
    enter(page, "radio1", "channels", "36-48 149")
    expect(page.get_by_text("can never move")).to_have_count(0)
    apply(page)
    main = before["main"] | {"channels": "1 6 11"}
    assert router.saved() == {"main": main, "radio0": {}, "radio1": {"channels": "36-48 149"}}


def test_a_radio_that_a_list_leaves_no_channel_is_not_green(page, router):
    router.reset(main={"channels": "1 6 11"})
    page.goto("status")
    expect(row(page, HIGH).locator(".cfl-bad")).to_have_text("Problem")
    expect(row(page, HIGH)).to_contain_text("can never move")


def test_an_error_at_the_start_is_shown_and_can_be_mended_on_the_page(page, router):
    router.reset(main={"channels": "36-48 40"}, wlan0={"scan": "0"})
    process = router.daemon
    page.goto("status")
    expect(page.locator("#cfl-down")).to_contain_text("All radios, Channels: 40 is listed twice")
    page.locator("#cfl-down").get_by_role("link", name="Settings").click()
    enter(page, "main", "channels", "")
    apply(page)
    expect(page.locator("#cfl-down")).to_contain_text("wlan0: no wifi-device has that name")
    press(page, "Remove these settings")
    expect(page.locator("#cbi-cflagent-wlan0")).to_have_count(0)
    apply(page)
    assert router.radio(LOW) and router.daemon is process and process.poll() is None


# Each is tried in every field of the form, and so are random mixtures of their pieces.
_VALUES = (
    "-121|-120|-1|0|0.05|0.1|1|1.5|15|60|61|3600|3601|10000|10001|86400|86401|604800|604801|1e8|2e8"
    "|10m|2 d|8d|soon|off|1 6 11|1 1|36-48|48-36|38|233|02:00-05:00|2:00-2:00|25:00-03:00|:9100"
    "|127.0.0.1:80|127.0.0.300:80|[::1]:80|:70000|/tmp/a|/tmp/a.prom|36-48 40|1-36|13-149|1-233 5"
    "|144-149|1,,6|0x10|1.|1.2.3|Infinity|2:00-02:00|00:00-24:00|24:00-1:00|02:00-24:30|[:::]:80"
    "|127.0.0.01:80|/tmp/cflagent|/proc/cflagent|/tmp/\x01|1\t6|1 constructor|01"
)
VALUES = _VALUES.split("|")
NUMBERS = [text for text in VALUES if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", text)]


@pytest.fixture(scope="module")
def options(tab):
    """The form's own table, each with the values that it accepts."""
    rng, pieces = random.Random(1), sorted({*re.findall(r"\d+|[a-z]+|.", _VALUES)} - {"|"})
    mixtures = ["".join(rng.choices(pieces, k=rng.randint(1, 5))) for _ in range(1500)]
    numbers = [1, 5, 6, 11, 13, 14, 33, 36, 40, 64, 100, 144, 149, 165, 177, 181]
    ranges = [f"{a}-{b} {rng.choice(numbers)}" for a, b in itertools.combinations(numbers, 2)]
    tab.goto("status")
    return tab.evaluate(
        """values => L.require('cflagent.options').then(options =>
            options.tabs.flatMap(tab => tab.options).map(option => ({ ...option,
                accepted: values.filter(text => options.check(option, text) === true) })))""",
        sorted({*VALUES, *mixtures, *ranges}),
    )


@pytest.fixture
def read(tmp_path):
    installed = load_config(str(FILES / "etc/cflagent/config.yaml"))

    def read(option, text):
        """What the daemon makes of one option on a new router. None if it refuses."""
        path = tmp_path / "cflagent"
        path.write_text(f"config cflagent main\n option {option['name']} '{text}'\n")
        try:
            config = uci.apply(installed, str(path))
        except InputError:
            return None
        return {key: value for key, value in vars(config).items() if not callable(value)}

    return read


def test_the_form_has_the_daemons_options_and_defaults(options, read):
    assert sorted(option["name"] for option in options) == sorted(uci.MAIN_OPTIONS)
    assert {o["name"] for o in options if not o.get("daemon")} == set(uci.RADIO_OPTIONS)
    switches = {o["name"] for o in options if o["kind"] in ("flag", "boolean")}
    assert switches == set(uci.BOOLEAN_OPTIONS)
    for option in options:
        assert read(option, option.get("fallback", "")) == read(option, "")


def test_the_form_offers_the_daemons_choices(options, tmp_path):
    for option in (each for each in options if each["kind"] == "choice"):
        (tmp_path / "cflagent").write_text(f"config cflagent main\n option {option['name']} ?\n")
        with pytest.raises(InputError, match=f"choose from {', '.join(option['choices'])}$"):
            uci.apply(Config(), str(tmp_path / "cflagent"))


def test_the_form_saves_nothing_that_the_daemon_refuses(options, read):
    for option in (each for each in options if each["kind"] not in ("flag", "boolean", "choice")):
        accepted = [text for text in option["accepted"] if text.strip()]
        assert accepted
        assert [text for text in accepted if not read(option, text)] == [], option["name"]
        if "min" in option:
            refused = [text for text in NUMBERS if text not in accepted]
            assert [text for text in refused if read(option, text)] == [], option["name"]
        if option["name"] == "runtime_dir":
            assert accepted == ["/tmp/cflagent"]  # since the daemon must be able to make it
