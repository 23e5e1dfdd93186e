"""Buildings at 80 MHz, whose clients are always connected and idle at night.

A world's name is a country and who runs an agent: `DE all`, or `US one` for one agent among other
people's routers. The seed picks flats, houses or an office in turn.
"""

from dataclasses import replace
from functools import lru_cache
from random import Random

from cflagent.core.channels import Channel
from cflagent.core.settings import Settings
from cflagent.core.sub_bands import is_radar_channel
from cflagent.sim.scenario import Client, Scenario
from cflagent.sim.sites.generators import Flats, Houses, block_of_flats, rows_of_houses
from cflagent.sim.sites.modelled import in_band
from cflagent.sim.sites.placed_stations import with_stations
from cflagent.sim.sites.spectrum import channel

# Germany's 116 needs a check of ten minutes, and its 149 allows only 14 dBm.
BLOCKS = {"DE": (36, 52, 100), "US": (36, 52, 100, 116, 132, 149)}
WORLDS = tuple(f"{country} {who}" for who in ("all", "one") for country in BLOCKS)
SETTINGS = Settings(dfs=True, max_outage_s_per_day=180.0)
APS_AROUND_ONE = 32

_POWERS_DBM = (18.0, 19.0, 20.0)  # within the limit of every block above
_LOAD = 0.05  # by day; a hundredth of it at night
_FOREIGN_ODDS = 3.4  # of a radar-free block against a radar one, as counted in one building
_REPORTING_SHARE = 1 / 3


def is_lone(world: str) -> bool:
    return world.endswith("one")


@lru_cache(maxsize=2)
def build(world: str, seed: int, aps: int) -> Scenario:
    """`aps`, a multiple of 8, is the size of a building in which all run an agent."""
    country, rng = world[:2], Random(f"radar {seed}")
    blocks = tuple(channel("5", number, 80) for number in BLOCKS[country])
    free = tuple(block for block in blocks if not is_radar_channel(block))
    site = _building(seed, APS_AROUND_ONE if is_lone(world) else aps, blocks)
    lone = rng.randrange(len(site.aps)) if is_lone(world) else None
    odds = [_FOREIGN_ODDS if block in free else 1.0 for block in blocks]
    powers_dbm = [rng.choice(_POWERS_DBM) for _ in site.aps]
    placed = []
    for index, (ap, power_dbm) in enumerate(zip(site.aps, powers_dbm, strict=True)):
        managed = lone in (None, index)
        foreign = channel("5", rng.choices(blocks, odds)[0].number + 4 * rng.randrange(4), 80)
        start = rng.choice(free) if managed else foreign
        ap = replace(ap, channel=start, managed=managed, power_dbm=power_dbm)
        placed.append(replace(ap, load=_LOAD, traffic="daily"))
    site = replace(
        site,
        aps=placed,
        hears=site.terrain.links_among(placed, blocks[0], SETTINGS.threshold_dbm),
        settings=SETTINGS,
        country=country,
        starts=free,
        channels_listed=False,
    )
    site = with_stations(site, seed, reporting_share=_REPORTING_SHARE)
    plugs = [Client(f"plug{at}", at, {at: -60.0}, dozes=True) for at in managed_aps(site)]
    return replace(site, stations=[*site.stations, *plugs])


def managed_aps(scenario: Scenario) -> list[int]:
    return [index for index, ap in enumerate(scenario.aps) if ap.managed]


def _building(seed: int, aps: int, blocks: tuple[Channel, ...]) -> Scenario:
    if seed % 3 == 1:
        return rows_of_houses(seed, Houses(4, aps // 4), blocks)
    flats = Flats(1, 4, aps // 4, flat_m=15, wall_db=3) if seed % 3 else Flats(4, 2, aps // 8)
    site = block_of_flats(seed, flats, blocks)
    terrain = replace(site.terrain, model=in_band(site.terrain.model, blocks[0]))
    return replace(site, terrain=terrain)
