"""Another checkout's agent on the same worlds, all starting together on idle networks."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from cflagent.sim.world.building import World
from tools.benchmark.trials import Rows, describe
from tools.benchmark.worlds import build


def other_checkout(world: str, seed: int, checkout: Path) -> Rows:
    scenario = build(world, seed)
    aps, start = scenario.aps, World(scenario, seed).plan()
    site = {
        "channels": [channel.number for channel in scenario.channels],
        "width_mhz": scenario.channels[0].width_mhz,
        "aps": [
            {"name": ap.name, "channel": channel.number, "managed": ap.managed}
            for ap, channel in zip(aps, start, strict=True)
        ],
        "links": [
            {"from": aps[j].name, "to": aps[i].name, "rssi_dbm": round(dbm, 3)}
            for i, heard in enumerate(scenario.hears)
            for j, dbm in heard.items()
        ],
    }
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        json.dump(site, file, indent=1)
        file.flush()
        command = ["-m", "cflagent", "simulate", file.name, "--json", "--duration", "1h"]
        output = subprocess.check_output(
            [sys.executable, *command, "--seed", str(seed)], cwd=checkout
        )
    result = json.loads(output)
    listed = {ap["name"]: ap for ap in result["aps"]}
    channels = {channel.number: channel for channel in scenario.channels}
    plan = [channels[listed[ap.name]["channel"]] for ap in aps]
    switches = len(result["switches"]) / len(aps)
    row = {"policy": "other checkout", "variant": "", "switches": switches}
    return [row | describe(scenario, plan)]
