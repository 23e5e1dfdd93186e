"""Advice that knows which networks are the user's."""

import json
import random
from pathlib import Path

import pytest

from tests.survey.conftest import airport, candidates, outcome

FIELD = Path(__file__).parent / "field"


def sample(name):
    return (FIELD / f"{name}.txt").read_text(encoding="utf-8")


@pytest.fixture
def report(inspect):
    return lambda text, *options: json.loads(inspect(text, "--json", *options).out)


def decided(band):
    return band["verdict"], band["plan"][0]["to"]


def places(plan):
    return [step["to"] for step in plan]


@pytest.mark.parametrize(
    ("name", "channel", "words"),
    [
        ("own-router-other-band", 11, "this router also sends larch on channel 11"),
        ("mac-guest-ssid", 6, "2 networks with its channel, width and signal are probably this"),
        ("hidden-ssid-third-byte", 149, "also sends a network with no name"),
        ("own-second-ap", 11, "1 other AP is yours too: larch on channel 1"),
        ("mesh-on-the-same-radio", 1, "all nodes must change channel together"),
        ("forty-mhz-in-a-crowd", 11, "channel 11 (20 MHz) has no neighbour. The cost: top speed"),
    ],
)
def test_it_stays_and_says_why(report, name, channel, words):
    found = report(sample(name))
    assert decided(found["advice"][0]) == ("stay", channel)
    assert words in " ".join(found["assumed"] + found["advice"][0]["why"])


def test_a_wrong_guess_can_be_corrected(report):
    found = report(sample("mac-guest-ssid"), "--not-own", "larch-guest,larch-things")
    assert [bss["ssid"] for bss in found["bss"] if bss["own"]] == ["larch"]
    assert found["advice"][0]["current"]["conflicts"] == 1
    found = report(sample("own-second-ap"), "--not-own", "00:16:3e:52:9a:30")
    assert [bss["whose"] for bss in found["bss"]] == ["stranger", "stranger", "this", "stranger"]


def test_a_wps_identity_joins_radios_with_unlike_addresses(report):
    text = sample("own-router-other-band").replace("00:16:3e:40:20:ff", "0c:99:88:77:66:55")
    assert [bss["whose"] for bss in report(text)["bss"] if bss["own"]] == ["this", "this"]


def test_three_aps_are_spread(report, inspect):
    text = sample("scan-own-three")
    (band,) = report(text, "--country=DE", "--dfs")["advice"]
    assert (places(band["plan"]), band["current"]["conflicts"]) == ([36, 100, 52], 2)
    out = inspect(text, "--country=DE", "--dfs").out
    assert out.split("\n")[2] == "5 GHz: put your 3 APs on channels 36, 52 and 100."
    assert "Heim (0a:31:c0:00:12:01, 55%): move from channel 36 to 52" in out
    (band,) = report(text, "--country=DE")["advice"]
    assert (places(band["plan"]), places(band["with_radar"])) == ([36] * 3, [36, 100, 52])


def test_two_own_aps_part_even_if_one_must_then_share_with_a_stranger(advice):
    band = advice(["home -40 6", "home -60 6", "a -70 1", "b -70 11", "c -70 11"], "--own=home")
    assert places(band["plan"]) == [6, 1]


def test_a_faint_ap_and_a_repeater_get_no_advice_of_their_own(advice):
    band = advice(["home -40 6", "home -88 6", "home_EXT -55 6"], "--own=home")
    assert (places(band["plan"]), band["current"]["conflicts"]) == ([6], 0)


def test_the_two_5_ghz_radios_of_one_box_keep_their_halves(advice):
    ours = ["home -40 36,80 US 0a:11:22:33:44:50", "home -40 100,80 US 0a:11:22:33:44:51"]
    band = advice([*ours, "a -60 36,80", "b -60 52,80"], "--own=home", "--dfs")
    assert places(band["plan"]) == [36, 100]


def test_a_mesh_node_or_a_repeater_stays_even_in_a_crowd(report):
    crowded = sample("mesh-on-the-same-radio").replace("Channel: 6", "Channel: 1")
    (band,) = report(crowded)["advice"]
    assert (decided(band), band["plan"][0]["tied_by"]) == (("stay", 1), "mesh")
    client = crowded.replace("Mesh Point  Channel: 1 (", "Client  Channel: 1 (")
    assert report(client)["advice"][0]["verdict"] == "move"
    (band,) = report(client.replace("02:16:3E:63:84:09", "52:54:00:C3:D4:20"))["advice"]
    assert (decided(band), band["plan"][0]["tied_by"]) == (("stay", 1), "uplink")


def test_where_the_country_is_disputed_only_what_both_allow_is_advised(report):
    text = sample("country-own-router-differs")
    found = report(text, "--width=80")
    assert (found["country"]["code"], found["country"]["disputed_by"]) == ("US", ["CN"])
    assert "4 say US and 1 says CN" in " ".join(found["assumed"])
    assert candidates(report(text, "--width=80", "--dfs")["advice"][0]) == [36, 52, 149]
    assert 100 in candidates(report(text, "--width=80", "--dfs", "--country=US")["advice"][0])


def test_one_imported_router_is_named_and_outvoted(report):
    found = report(airport("home -40 36 US", "a -60 36 US", "b -60 36 JP"), "--own=home")
    assert 149 in candidates(found["advice"][0])
    assert "the rest say JP" in " ".join(found["assumed"])


def test_one_address_on_two_bands(report):
    (row,) = [r for r in report(sample("same-bssid-on-two-bands"))["channels"] if r["band"] == "5"]
    assert (row["channel"], row["transmitters"], row["conflicts"]) == (60, 1, 1)


def test_a_weather_channel_must_be_clearly_better(report):
    text = sample("weather-radar-tie")
    assert outcome(report(text, "--dfs")["advice"][0]) == ("move", 100)
    text = text.replace("-90.00", "-60.00")
    (band,) = report(text, "--dfs")["advice"]
    assert outcome(band) == ("move", 116)
    assert "silent for 10 minutes" in " ".join(band["why"])
    assert "silent for a minute" in " ".join(
        report(text, "--dfs", "--country=US", "--avoid=149")["advice"][0]["why"]
    )


def test_a_radar_channel_is_offered_with_its_cost_only_if_clearly_better(advice):
    band = advice(["home -40 36,80 DE", "a -60 36,80"], "--own=home")
    assert (outcome(band), places(band["with_radar"])) == (("stay", 36), [52])
    assert "The cost of 52" in " ".join(band["why"])
    assert advice(["home -40 36,80 DE", "a -88 36,80"], "--own=home")["with_radar"] == []


def test_half_the_width_is_not_offered_to_escape_one_neighbour(advice):
    networks = ["home -40 36,80 DE", "a -60 48"]
    assert advice(networks, "--own=home")["narrower"] == []
    (step,) = advice([*networks, "b -70 44"], "--own=home")["narrower"]
    assert (step["to"], step["width_mhz"], step["conflicts"]) == (36, 40, 0)


@pytest.mark.parametrize(
    ("avoid", "left"),
    [
        ("11", [1, 6]),
        ("zigbee:22", [1, 6]),
        ("Zigbee 15,20,25", [1, 6, 11]),
        ("1-3", [11]),
        ("zigbee:11,wifi:11", [6]),
    ],
)
def test_channels_can_be_kept_off(advice, avoid, left):
    assert candidates(advice(["a -60 1"], "--avoid", avoid)) == left


def test_an_avoided_channel_is_left_though_it_is_the_cleanest(advice, inspect):
    networks = ["home -40 11", "a -60 1", "b -60 6", "c -70 6"]
    band = advice(networks, "--own=home", "--avoid=zigbee:22")
    assert (outcome(band), band["current"]["ruled_out"]) == (("move", 1), "avoided")
    assert "--avoid leaves no 20 MHz" in inspect(airport(*networks), "--avoid=1-13").out


def test_the_page_lists_what_is_left_out_apart_from_the_candidates(inspect, tmp_path):
    inspect(sample("weather-radar-tie"), "--report", str(tmp_path / "a.html"))
    shown, left_out = (tmp_path / "a.html").read_text(encoding="utf-8").split("<details>")
    assert "<td>0.75</td>" in shown
    assert "<td>0.00</td>" not in shown
    assert "<td>0.00</td>" in left_out


def test_a_printer_that_follows_the_router_is_no_reason_to_move(advice):
    networks = ["home -40 6", "DIRECT-4A-HP -55 6"]
    assert advice(networks, "--own=home")["verdict"] == "stay"
    assert advice(networks, "--own=home", "--not-own=DIRECT-4A-HP")["verdict"] == "move"


@pytest.mark.parametrize("seed", range(40))
def test_any_plan_is_allowed_and_leaves_no_more_conflicts(inspect, tmp_path, seed):
    rng = random.Random(seed)
    shapes = ["1", "3,+1", "6", "11", "11,-1", "13", "36,80", "44", "52,160", "120,80", "165"]
    names = ["home", "home_5G", "home_EXT", "eduroam", "a", "b", "c"]
    networks = [
        f"{rng.choice(names)} {-rng.randint(30, 92)} {rng.choice(shapes)} "
        + rng.choice(["US", "DE", "JP", "KE", "--"])
        for _ in range(rng.randint(1, 20))
    ]
    flags = ["--dfs", "--outdoor", "--width=40", "--width=160", "--avoid=6,149", "--own=home"]
    options = rng.sample(flags, rng.randint(0, 2))
    text = airport("home -45 6", *networks)
    inspect(text, "--own=home", *options, "--report", str(tmp_path / "a.html"))
    for band in json.loads(inspect(text, "--json", "--own=home", *options).out)["advice"]:
        if band["verdict"] in ("move", "choose"):
            assert band["best"]["channel"] in candidates(band)
        if (
            band["verdict"] == "move"
            and len(band["plan"]) == 1
            and not band["current"]["ruled_out"]
        ):
            assert band["best"]["conflicts"] <= band["current"]["conflicts"]
