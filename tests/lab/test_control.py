"""An operator overrules the agent, and finds it in the history."""

from tests.lab.scenarios import Watched, long_scenario


@long_scenario
def test_an_undo_and_a_pin_hold_and_are_in_the_history_after_a_restart(air):
    air.ap(36, width_mhz=80)
    ap = air.ap(36, width_mhz=80, ax=True)
    client = air.client(ap)
    agent = Watched(air, ap, radios=[{"interface": ap.interface, "channels": [36, 149]}])
    daemon = agent.daemon
    agent.until_clear_of(36)
    for order, channel, moves in (("undo", 36, 2), (f"pin {ap.interface} 157", 157, 3)):
        agent.until("moved_clients_total", moves - 1, outcome="followed")
        daemon.cli(order)
        agent.until("channel", channel)
        agent.until_staying("pinned")
        agent.rounds(5)
        assert (ap.channel(), agent("channel_width_hertz")) == (channel, 80e6)

    assert daemon.stop() == 0
    air.ap(157, width_mhz=80)
    daemon.start()
    daemon.wait_ready()
    agent.until("conflicts", 1)
    agent.until_staying("pinned")
    assert (ap.channel(), ap.status()["ieee80211ax"], client.connections()) == (157, "1", 1)
    assert [change[:2] for change in agent.changes()] == [(36, 149), (149, 36), (36, 157)]
    text = daemon.cli("history").stdout
    assert "from 149 to 36" in text and "from 36 to 157" in text
