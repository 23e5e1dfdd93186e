"""Radar channels on real hostapd: first the Linux radio alone, then under the daemon."""

from tests.lab.scenarios import Watched, radar_rules, scenario_in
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
        outage = until_outage(radio)
        assert (outage.channel, outage.check_left_s) == (block(52), None)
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


def quiet_now(air):
    hour = int(air.guest.run("date +%H").stdout)
    return f"{(hour - 1) % 24:02}:00-{(hour + 2) % 24:02}:00"


def until_steered(agent):
    agent.air.wait_for(lambda: agent.status()["radar"]["fallback"], "a fallback to be set", 60)


@scenario_in("DE", "US")
def test_an_idle_client_sits_out_a_check_and_radar_then_costs_an_announced_switch(air, country):
    for _ in range(2):
        air.ap(36, width_mhz=80)
    ap = air.ap(36, width_mhz=80, **radar_rules(country))
    with ap.naming_no_country():
        client = air.client(ap)
    radar = {
        "dfs": True,
        "max_outage_s_per_day": 180,
        "quiet_hours": quiet_now(air),
        "period_s": 0.5,
    }
    agent = Watched(air, ap, radios=[{"interface": ap.interface, "channels": [36, 100]}], **radar)
    ap.wait_for_log("DFS-CAC-START", 300)
    assert ap.log().count("AP-STA-CONNECTED") == 1
    with ap.naming_no_country():
        ap.wait_enabled()
        air.wait_for(lambda: client.connections() == 2, "the client to come back")
    agent.until("moved_clients_total", outcome="reconnected")
    assert (client.freq_mhz(), agent("radar_checks_total")) == (5500, 1)
    assert 60 <= agent("outage_spent_seconds") < 90
    until_steered(agent)

    until_announced_off_radar(air, ap, client)
    agent.until("channel", 36)
    agent.rounds(10)
    assert (ap.channel(), agent("channel_width_hertz")) == (36, 80e6)
    assert ap.log().count("DFS-CAC-START") == 1
    assert agent.changes() == [(36, 100, "agent"), (100, 36, "radar")]


@scenario_in("DE", "US")
def test_radar_at_160_mhz_costs_announced_switches_and_leaves_80_mhz(air, country):
    ap = air.ap(36, width_mhz=160, **radar_rules(country))
    with ap.naming_no_country():
        client = air.client(ap)
    radios = [{"interface": ap.interface, "channels": [36, 40, 44, 48]}]
    agent = Watched(air, ap, dfs=True, radios=radios)
    until_steered(agent)
    with ap.naming_no_country():  # the client may have to join again
        until_announced_off_radar(air, ap, client)
        agent.until("channel_width_hertz", 80e6)
        air.wait_for(client.connected, "the client")
    assert (restarts(ap), agent("failures_total")) == (0, 0)
    assert [by for _, _, by in agent.changes()] in (["radar"], ["radar", "agent"])


@scenario_in("DE", "US")
def test_an_ap_that_radar_has_stranded_is_rescued(air, country):
    air.ap(1)
    # hostapd takes a block only by its lowest channel, so this list leaves it none.
    ap = air.ap(116, width_mhz=80, chanlist="40 48 116", **radar_rules(country))
    ap.radio.radar()
    ap.wait_for_log("no DFS channels left")
    agent = Watched(air, ap, dfs=True)
    agent.until("radio_up")
    assert (ap.channel() in (40, 48), agent("channel_width_hertz")) == (True, 80e6)
    assert (ap.status()["state"], ap.status()["ieee80211ac"]) == ("ENABLED", "1")
