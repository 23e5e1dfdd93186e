"""The beacon filter on the sockets that it is meant for."""

import json

from tests.lab.scenarios import scenario

# Each round lasts until the file "go" appears, and is printed as a line.
LISTEN = """
import json, os, sys, time
from cflagent.linux.beacons.collector import Collector
from cflagent.linux.beacons.listener import SENSORS

folder, wiphy = sys.argv[1], int(sys.argv[2])
sensors = {name: kind(wiphy) for name, kind in SENSORS.items()}
collectors = {name: Collector(sensor.open(), sensor) for name, sensor in sensors.items()}
for collector in collectors.values():
    collector.aim("2.4", frozenset())
    collector.start()
while True:
    heard = {
        name: {s.ssid: [s.beacons, s.moving_to and s.moving_to.number] for s in each.take()[0]}
        for name, each in collectors.items()
    }
    print(json.dumps(heard), flush=True)
    while not os.path.exists(folder + "/go"):
        time.sleep(0.2)
    os.unlink(folder + "/go")
"""


@scenario
def test_a_muted_neighbour_is_heard_each_round_and_when_it_announces_a_switch(air):
    ours, leaver, stayer = air.ap(1), air.ap(1), air.ap(1)
    wiphy = air.guest.read(f"/sys/class/ieee80211/{ours.radio.phy}/index").strip()
    air.guest.write(f"{air.folder}/listen.py", LISTEN)
    listener = air.spawn(f"{air.lab.python} {air.folder}/listen.py {air.folder} {wiphy}")

    def end_round(number):
        air.guest.write(f"{air.folder}/go", "")
        air.wait_for(lambda: listener.log().count("\n") > number, "the round to end")
        heard = json.loads(listener.log().splitlines()[number])
        assert heard.keys() == {"nl80211", "monitor"}
        return heard.values()

    listener.wait_for_log("nl80211")
    air.guest.call("sleep", 8)
    for heard in end_round(1):
        assert all(3 <= heard[ap.ssid][0] < 35 for ap in (leaver, stayer)), heard  # of 80 or more
    air.guest.call("sleep", 3)
    assert leaver.request("CHAN_SWITCH 5 2437 ht") == "OK"
    air.wait_for(lambda: "AP-CSA-FINISHED" in leaver.log(), "the neighbour to leave")
    for heard in end_round(2):
        assert (heard[leaver.ssid][1], heard[stayer.ssid][1]) == (6, None)
        assert heard[stayer.ssid][0] >= 3
