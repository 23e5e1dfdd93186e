"""Radar channels on real hostapd: first the Linux radio alone, then under the daemon."""

from tests.lab.scenarios import radar_rules, scenario_in
from tests.lab.test_linux_radio import in_guest


def restarts(ap):
    return ap.log().count("AP-DISABLED")


def until_announced_off_radar(air, ap, client):
    """Radar strikes, and costs one announced switch."""
    before = restarts(ap), ap.log().count("AP-CSA-FINISHED") + 1
    ap.radio.radar()
    air.wait_for(lambda: ap.log().count("AP-CSA-FINISHED") >= before[1], "hostapd's switch", 15)
    air.wait_for(client.connected, "the client", 30)
    assert (restarts(ap), ap.status()["state"]) == (before[0], "ENABLED")
    assert not 52 <= ap.channel() <= 144


def fire(ap):
    """The line of a script that sets off radar."""
    path = f"/sys/kernel/debug/ieee80211/{ap.radio.phy}/hwsim/dfs_simulate_radar"
    return f"open({path!r}, 'wb', 0).write(b'1')"


def as_on_openwrt(air, channel, **options):
    """With the one-channel list that OpenWrt writes for a fixed channel, where it writes it."""
    ap = air.ap(channel, start=False, chanlist=channel, **options)
    generated = f"/var/run/hostapd-{ap.radio.phy}.conf"
    air.guest.write(generated, air.guest.read(ap.config_path))
    ap.command = ap.command.replace(ap.config_path, generated)
    ap.start()
    return ap


@scenario_in("DE/radio")
def test_the_radio_changes_width_and_its_fallback_outlives_it(air, country):
    ap = air.ap(36, width_mhz=160, ax=True, wait=False, **radar_rules(country))
    code = """
        (radio,) = radios
        first = until_outage(radio)
        time.sleep(5)
        later = until_outage(radio)
        assert first.channel == block(36, 160) and first.host_rules.width_mhz == 160, first
        assert 0 < later.check_left_s < first.check_left_s - 3 <= 57
        assert {(p.dfs, p.cac_s) for p in radio.permits() if p.mhz == 5260} == {("usable", 60)}
        status = until_on(radio, block(36, 160))
        assert (status.country, status.dfs_region) == ("DE", "etsi"), status
        assert status.acks_prove and not status.background_radar
    """
    in_guest(air, code, ap)
    with ap.naming_no_country():
        client = air.client(ap)
    code = """
        (radio,) = radios
        for target in (block(36), block(36, 160)):
            radio.switch(target)
            assert until_on(radio, target).modes == {"ht", "vht", "he"}
            time.sleep(2)
        radio.set_fallback([block(36)])  # and it ends without closing
    """
    in_guest(air, code, ap)
    assert (client.connections(), restarts(ap)) == (1, 0)
    until_announced_off_radar(air, ap, client)


@scenario_in("DE/radio")
def test_the_radio_ends_a_check_and_leaves_openwrt_a_way_out(air, country):
    air.ap(1)  # or the kernel would forget the other scenario's check
    ap = as_on_openwrt(air, 40, width_mhz=80, **radar_rules(country))
    ap.wait_enabled()
    code = f"""
        (radio,) = radios
        radio.switch(block(104))
        assert until_outage(radio).channel == block(104)
        radio.rescue(narrow("5", 44))
        assert radio.status()[:2] == (narrow("5", 44), {{"ht", "vht"}})
        radio.switch(block(104))
        until_outage(radio)
        radio.close()
        {fire(ap)}
    """
    in_guest(air, code, ap)
    ap.wait_enabled(30)
    assert ap.channel() in (36, 149)


@scenario_in("US/alone")
def test_the_radio_rescues_a_hosts_only_ap_but_obeys_an_operator(air, country):
    ap = air.ap(52, width_mhz=80, ax=True, ssids=2, chanlist=52, wait=False, **radar_rules(country))
    code = f"""
        from cflagent.linux.hostapd.control import request
        (radio,) = radios
        assert until_on(radio, block(52)).dfs_region == "fcc"
        radio.close()
        {fire(ap)}
        radio = LinuxBackend({ap.control_dir!r}).open({ap.interface!r}, Settings())
        assert until_outage(radio).check_left_s is None
        assert 5745 in {{permit.mhz for permit in radio.permits()}}
        radio.rescue(block(153))
        status = radio.status()
        assert status[:2] == (block(153), {{"ht", "vht", "he"}}) and len(status.bssids) == 2

        radio.set_fallback([block(149)]), radio.set_fallback([])
        radio.switch(block(100))
        assert until_outage(radio).channel == block(100)
        request({ap.socket_path!r}, "DISABLE")
        assert state(radio) is None
        assert "disabled" in refusal(radio.rescue, block(36))
    """
    in_guest(air, code, ap)
