"""The keys of a scenario that say something of particular channels, such as a limit on power."""

from collections.abc import Mapping

from cflagent.core.channels import blocks, frequency_mhz
from cflagent.core.observations import HostRules
from cflagent.sim.sites.entries import POWER_DBM
from cflagent.sim.sites.spectrum import Spectrum
from cflagent.text.node import Node
from cflagent.text.settings import SETTING_READERS
from cflagent.text.values import quote

HOST_KEYS = ("chanlist", "acs_exclude_dfs", "min_tx_power")  # as hostapd names them


def read_numbers(node: Node, spectrum: Spectrum) -> list[int]:
    """Channels of the site's band, written as for `channels`."""
    if spectrum.band == "slot" and not spectrum.renumbered:
        return [item.integer(1, len(spectrum.channels)) for item in node.items()]
    numbers: list[int] = list(SETTING_READERS["channels"](node))
    if spectrum.renumbered:  # an option has moved the site to another band
        return [spectrum.renumbered[n].number for n in numbers if n in spectrum.renumbered]
    for number in numbers:
        if not blocks(spectrum.band, number, 20):
            raise node.error(f"the site is on {spectrum.band} GHz, which has no channel {number}")
    return numbers


def read_by_channel(
    node: Node, spectrum: Spectrum, low: float, high: float, unit: str
) -> dict[int, float]:
    """From `{149: 13, 36-48: 23}`."""
    keys = node.value if isinstance(node.value, dict) else ()
    found: dict[int, float] = {}
    for key, value in node.mapping(keys).items():
        if value.value is None and ":" in key:
            raise node.error(f"{quote(key)} has no value; put a space after the colon")
        place = Node(key, value.source, value.line, node.key)
        amount = Node(value.value, value.source, value.line, f"{node.key}: {key}")
        for number in read_numbers(place, spectrum):
            if number in found and not spectrum.renumbered:
                raise place.error(f"channel {number} is given twice")
            found[number] = amount.number(low, high, unit)
    return found


def read_host_rules(found: Mapping[str, Node], rules: HostRules, spectrum: Spectrum) -> HostRules:
    if "chanlist" in found:
        numbers = read_numbers(found["chanlist"], spectrum)
        allowed_mhz = frozenset(frequency_mhz(spectrum.band, number) for number in numbers)
        rules = rules._replace(allowed_mhz=allowed_mhz)
    if "acs_exclude_dfs" in found:
        node = found["acs_exclude_dfs"]
        rules = rules._replace(
            exclude_dfs=node.value == "1" or (node.value != "0" and node.boolean())
        )
    if "min_tx_power" in found:
        rules = rules._replace(min_power_dbm=found["min_tx_power"].number(*POWER_DBM, "dBm"))
    return rules
