"""A site in one line."""

from cflagent.core.words import count
from cflagent.sim.scenario import Scenario


def describe_site(scenario: Scenario) -> str:
    """`100 APs (45 foreign), channels 1, 6, 11, threshold -82 dBm`."""
    first = scenario.channels[0]
    channels = count(len(scenario.channels), "colour")
    if first.band != "slot":
        numbers = ", ".join(str(channel.number) for channel in scenario.channels)
        widths = scenario_widths(scenario)
        width = f" at {' and '.join(map(str, widths))} MHz" if widths != [20] else ""
        channels = f"channel{'s' * (len(scenario.channels) > 1)} {numbers}{width}"
    foreign = sum(not ap.managed for ap in scenario.aps)
    aps = count(len(scenario.aps), "AP") + (f" ({foreign:,} foreign)" if foreign else "")
    unnamed = sum(ap.clients + (ap.crowd.size if ap.crowd else 0) for ap in scenario.aps)
    if clients := len(scenario.stations) + unnamed:
        aps += f", {count(clients, 'client')}"
    if scenario.country:
        channels += f" in {scenario.country}"
    if (most := max(ap.demand for ap in scenario.aps)) > 1:
        channels += f", up to {most} for an AP"
    return f"{aps}, {channels}, threshold {scenario.settings.threshold_dbm:g} dBm"


def scenario_widths(scenario: Scenario) -> list[int]:
    """Of the managed APs, in MHz. Each keeps the one that it starts with."""
    usual = scenario.channels[0]
    return sorted({(ap.channel or usual).width_mhz for ap in scenario.aps if ap.managed})
