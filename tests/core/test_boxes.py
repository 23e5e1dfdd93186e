from random import Random

import pytest

from cflagent.core import radios
from cflagent.core.boxes import Bss, find_boxes, find_radios, whose
from cflagent.core.channels import narrow
from cflagent.core.observations import Sighting
from cflagent.core.sensing.neighbours import CAPACITY, NeighbourTable
from cflagent.core.ssids import is_common, stem


def heard(*lines):
    """Each is `address channel dBm SSID`, then perhaps a WPS identity."""
    found = []
    for at, line in enumerate(lines):
        address, number, dbm, ssid, device = (*line.split(" "), "", "")[:5]
        channel = narrow("2.4" if int(number) < 15 else "5", int(number))
        found.append(Bss(at, int(address, 16), channel, ssid, float(dbm), device=device))
    return found


def owners(*lines):
    """Whose each is, if the first is the user's."""
    bsss = heard(*lines)
    boxes = find_boxes(find_radios(bsss))
    of = zip(boxes, whose(boxes, bsss[:1]), strict=True)
    found = {bss: owner for box, owner in of for radio in box for bss in radio}
    return [found[bss] for bss in bsss[1:]]


@pytest.mark.parametrize(
    ("other", "count"),
    [
        ("001122334455 6 -62 guest", 1),  # counted up
        ("061122334450 6 -70 guest", 1),  # marked local
        ("001122734450 6 -60 guest", 1),  # the fourth byte
        ("021152334450 6 -60 hotspot", 1),  # the vendor's bytes
        ("00112a214450 6 -60", 1),
        ("021122534451 6 -60 guest", 1),
        ("001122334451 6 -71", 1),  # a network with no name is seldom alone
        ("001122334451 6 -71 flat2", 2),  # the next of a batch
        ("001122334451 6 -60 home", 2),
        ("021122334450 6 -60 home", 1),  # one name, with two kinds of security
        ("001122334470 6 -60 flat2", 2),
        ("001122534451 6 -60 flat2", 2),
        ("001122334451 1 -60 guest", 2),
        ("0c9988774450 6 -60 flat2", 2),
    ],
)
def test_a_scan_and_the_agent_find_the_same_radios(other, count):
    bsss = heard("001122334450 6 -60 home", other)
    table = NeighbourTable(-82)
    table.hear([Sighting(b.bssid, b.channel, b.signal_dbm, 9, b.ssid) for b in bsss], 6, 0)
    assert len(find_radios(bsss)) == len(table.transmitters()) == count


def test_addresses_that_were_numbered_by_hand_prove_nothing():
    assert len(find_radios(heard("020000000500 6 -60 a", "020001000500 6 -60 b"))) == 2


def test_a_count_may_carry_into_the_fifth_byte():
    assert len(find_radios(heard("0011223344ff 6 -60 a", "001122334500 6 -60 b"))) == 1


def test_a_radio_has_each_ssid_once():
    ends = ("50 6 -60 staff", "51 6 -60 guest", "58 6 -61 staff", "59 6 -61 guest")
    found = find_radios(heard(*(f"0011223344{end}" for end in ends)))
    assert [sorted(bss.at for bss in radio) for radio in found] == [[0, 1], [2, 3]]


@pytest.mark.parametrize(
    ("dbm", "other", "count"),
    [
        (-45, "0 6 -46 things", 1),
        (-45, "0 6 -50 things", 2),
        (-45, "0 6 -45 home", 2),
        (-80, "0 6 -80 flat2", 2),
        (-80, "0 6 -84 Home-Guest", 1),
    ],
)
def test_without_addresses_equal_signals_count_only_if_loud(dbm, other, count):
    assert len(find_radios(heard(f"0 6 {dbm} home", other))) == count


@pytest.mark.parametrize(
    ("other", "owner"),
    [
        ("001122334451 6 -42 anything", "this"),
        ("001122334489 6 -42 home", "this"),
        ("001122334489 6 -42 home_slow", "this"),
        ("001122334489 6 -42 homer", "stranger"),
        ("0c9988776655 6 -42 home uuid", "this"),
        ("0c9988776655 6 -70 home", "yours"),
        ("0c9988776655 36 -70 home_EXT", "yours"),
        ("0c9988776655 6 -42 flat2 uuid", "stranger"),  # some firmware has one identity for all
        ("001122334458 6 -42 flat2", "stranger"),
        ("001122334451 6 -75 flat2", "stranger"),  # too faint for the lower band of this box
        ("001122334451 149 -50 flat2", "stranger"),
        ("0c9988776655 6 -42 homer", "stranger"),
    ],
)
def test_whose_another_radio_is(other, owner):
    assert owners("001122334450 36 -50 home_5G uuid", other) == [owner]


def test_a_box_takes_only_the_likeliest_radio_of_a_band():
    others = "001122334452 1 -55 flat2", "00112233444f 6 -45 home"
    assert owners("001122334450 36 -50 home", *others) == ["stranger", "this"]


@pytest.mark.parametrize("ssid", ["eduroam", "xfinitywifi", "NETGEAR", "FRITZ!Box_7490"])
def test_a_name_that_strangers_use_shows_no_owner(ssid):
    others = f"001122334451 36 -55 {ssid}", f"001122aabb00 1 -60 {ssid}"
    assert owners(f"001122334450 6 -50 {ssid}", *others) == ["this", "stranger"]


def test_a_hotspot_that_is_in_no_list_joins_no_two_homes():
    ours = "001122334450 6 -50 CityNet", "001122334451 6 -50 home"
    theirs = "001122aabb00 1 -60 CityNet", "001122aabb01 1 -60 flat2"
    assert owners(*ours, *theirs) == owners(*ours[::-1], *theirs) == ["this", *["stranger"] * 2]
    assert owners(*ours, theirs[0]) == ["this", "yours"]


def test_stems():
    alike = "Larch", "larch_5G", "larch 2.4GHz", "larch-5", "larch5G", "larch-guest", "larch_2GEXT"
    assert set(map(stem, alike)) == {"larch"}
    assert len(set(map(stem, ("flat-5", "flat-6", "HOME-1A26", "HOME-1A25", "next", "n")))) == 6
    assert not any(map(is_common, ("NETGEAR42", "Orange-1F2A", "larch-guest")))


def test_forged_addresses_cause_a_bounded_number_of_comparisons(monkeypatch):
    calls, rng, table = [], Random(1), NeighbourTable(-82)
    monkeypatch.setattr(radios, "one_radio", lambda *_: calls.append(1))
    forged = [rng.getrandbits(48) | 0xFF00 for _ in range(5000)]
    table.hear([Sighting(bssid, narrow("2.4", 1), -50, 9) for bssid in forged], 1, 0)
    assert len(table.transmitters()) == CAPACITY
    assert 0 < len(calls) <= 8 * CAPACITY
