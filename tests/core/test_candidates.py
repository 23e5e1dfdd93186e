import pytest

from cflagent.core.candidates import candidates, choice, probes, remarks
from cflagent.core.channels import Channel, blocks, frequency_mhz, narrow
from cflagent.core.observations import HostRules, Permit
from cflagent.core.settings import Settings
from cflagent.core.sub_bands import is_unsupported

TWO = [Permit(frequency_mhz("2.4", n)) for n in range(1, 14)]
FIVE = [
    Permit(frequency_mhz("5", n), dfs="usable" if 52 <= n <= 144 else "none")
    for n in (*range(36, 65, 4), *range(100, 145, 4), *range(149, 178, 4))
]


def numbers(current, permits, modes=(), **settings):
    found = candidates(current, frozenset(modes), permits, Settings(**settings))
    assert {c.channel.width_mhz for c in found} <= {current.width_mhz}
    return [c.channel.number for c in found]


def changed(permits, number, **fields):
    return [p._replace(**fields) if p.mhz == frequency_mhz("5", number) else p for p in permits]


def test_one_six_and_eleven_by_default():
    assert numbers(narrow("2.4", 3), TWO) == [1, 6, 11]


def test_the_config_chooses_but_cannot_add_to_the_rules():
    assert numbers(narrow("2.4", 1), TWO[:11], channels=(1, 5, 9, 13, 36)) == [1, 5, 9]


def test_radar_channels_are_opt_in():
    current = blocks("5", 36, 80)[0]
    assert numbers(current, FIVE) == [36, 149]
    assert numbers(current, FIVE, channels=(36, 52)) == [36]
    assert numbers(current, FIVE, dfs=True) == [36, 52, 100, 116, 132, 149]


def test_a_block_that_reaches_into_radar_channels_is_one():
    assert numbers(blocks("5", 36, 160)[0], FIVE) == []


def test_the_block_in_use_keeps_its_primary():
    assert numbers(blocks("5", 44, 80)[0], FIVE) == [44, 149]


@pytest.mark.parametrize("fields", [{"max_width_mhz": 40}, {"barred_modes": frozenset({"he"})}])
def test_one_restricted_member_rules_out_the_block(fields):
    assert numbers(blocks("5", 36, 80)[0], changed(FIVE, 157, **fields), ["he"]) == [36]


def test_a_barred_secondary_side_takes_the_other_primary():
    assert numbers(blocks("5", 36, 40)[0], changed(FIVE, 44, ht40_above=False))[:2] == [36, 48]


def test_six_gigahertz_keeps_to_the_channels_that_clients_scan():
    six = [Permit(frequency_mhz("6", n)) for n in range(1, 94, 4)]
    assert numbers(blocks("6", 5, 80)[0], six) == [5, 21, 37, 53, 69, 85]


def test_eighty_plus_eighty_stays():
    assert numbers(Channel("5", 36, 80, 5210, 5775), FIVE) == []


def test_probes_cover_everyone_who_overlaps():
    assert [c.number for c in probes(blocks("5", 44, 80)[0], FIVE)] == [44, 36, 40, 48]
    assert [c.number for c in probes(narrow("2.4", 6), TWO)] == [6, 3, 4, 8, 9]
    assert [c.number for c in probes(narrow("5", 36), FIVE)] == [36]


LOW, HIGH = blocks("5", 36, 80)[0], blocks("5", 149, 80)[0]
FRANCE = [
    p._replace(max_power_dbm=13.0 if p.mhz > 5730 else 23.0, indoor_only=p.mhz < 5330) for p in FIVE
]


def causes(current, permits, power_dbm=None, host=None, **settings):
    found = choice(
        current, frozenset(), permits, Settings(**settings), power_dbm, host or HostRules()
    )
    open_now = {candidate.channel.number: None for candidate in found.candidates}
    return open_now | {entry.number: entry.cause for entry in found.ruled_out}


@pytest.mark.parametrize("channels", [None, (36, 149)])
@pytest.mark.parametrize(
    ("power_dbm", "loss_db", "cause"),
    [(23, 3, "power"), (None, 3, "power"), (16, 3, None), (16.5, 3, "power"), (23, 10, None)],
)
def test_power_is_judged_against_that_in_use_listed_or_not(channels, power_dbm, loss_db, cause):
    found = causes(LOW, FRANCE, power_dbm, channels=channels, max_power_loss_db=loss_db)
    assert found[149] == cause


def test_power_beyond_the_limit_of_the_channel_in_use_is_no_loss():
    limit_dbm = 23.0
    equal = [permit._replace(max_power_dbm=limit_dbm) for permit in FIVE]
    assert causes(LOW, equal, limit_dbm + 7)[149] is None
    assert causes(LOW, FRANCE, limit_dbm + 7)[149] == "power"


def test_the_weakest_part_of_a_block_sets_its_power():
    assert causes(LOW, changed(FIVE, 161, max_power_dbm=13.0), 20)[149] == "power"


def test_an_indoor_channel_is_entered_only_from_another_or_when_listed():
    assert causes(HIGH, FRANCE)[36] == "indoor_only"
    assert causes(HIGH, FRANCE, channels=(36, 149))[36] is None
    assert causes(LOW, FRANCE, dfs=True)[52] is None


@pytest.mark.parametrize(
    ("host", "number"),
    [
        (HostRules(allowed_mhz=frozenset({5180, 5260})), 149),
        (HostRules(exclude_dfs=True), 52),
        (HostRules(min_power_dbm=20), 149),
    ],
)
def test_hostapds_rules_bind_only_without_a_list_of_our_own(host, number):
    assert causes(LOW, FRANCE, 13, host, dfs=True)[number] == "host_rules"
    assert causes(LOW, FRANCE, 13, host, dfs=True, channels=(52, 149))[number] is None


@pytest.mark.parametrize(
    ("theirs", "ours"), [((1, 5, 9, 13), [1, 5, 9, 13]), (range(1, 10), [1, 6])]
)
def test_hostapds_list_on_2_ghz_is_a_plan_only_if_nothing_in_it_overlaps(theirs, ours):
    host = HostRules(frozenset(frequency_mhz("2.4", number) for number in theirs))
    found = causes(narrow("2.4", 1), TWO, host=host)
    assert [number for number, cause in found.items() if cause is None] == ours


@pytest.mark.parametrize("settings", [{}, {"dfs": True}, {"channels": (36, 52, 149, 181)}])
@pytest.mark.parametrize("width_mhz", [20, 40, 80, 160])
def test_every_channel_is_open_or_has_a_reason(settings, width_mhz):
    current = blocks("5", 36, width_mhz)[0]
    found = choice(current, frozenset(), FRANCE, Settings(**settings))
    covered = {
        mhz for c in (current, *(c.channel for c in found.candidates)) for mhz in c.members_mhz
    }
    explained = {frequency_mhz("5", entry.number) for entry in found.ruled_out if entry.why}
    wanted = {p.mhz for p in FRANCE} | {frequency_mhz("5", n) for n in settings.get("channels", ())}
    assert covered | explained == wanted
    assert not {c.channel.primary_mhz for c in found.candidates} & explained


@pytest.mark.parametrize(
    ("band", "number", "remarked"),
    [("2.4", 11, 0), ("2.4", 12, 1), ("5", 165, 0), ("5", 169, 1), ("6", 37, 0), ("6", 33, 1)],
)
def test_a_channel_that_many_clients_cannot_see_gets_a_remark(band, number, remarked):
    assert len(remarks(narrow(band, number), Settings(), HostRules())) == remarked


@pytest.mark.parametrize(
    ("classes", "lacking"),
    [({115, 128}, [52, 149, 169]), ({115, 118, 124}, [169]), ({115, 125}, [52]), ({81, 1}, [])],
)
def test_what_operating_classes_say(classes, lacking):
    channels = [narrow("5", number) for number in (44, 52, 149, 169)]
    assert [c.number for c in channels if is_unsupported(c, frozenset(classes), LOW)] == lacking
