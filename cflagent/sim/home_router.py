"""A dual-band router for `run --fake`. Each band is a simulated site of its own."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from cflagent.agent.radio import Radio
from cflagent.core.errors import InputError
from cflagent.core.settings import Settings
from cflagent.sim.live import LiveBackend
from cflagent.sim.scenario import Scenario
from cflagent.sim.sites.load import EMBEDDED, load_scenario
from cflagent.sim.sites.spectrum import channel
from cflagent.text.node import Node
from cflagent.text.values import quote, suggest

# The options of each wifi-device in OpenWrt's wireless config, by its name.
Wireless = Mapping[str, Mapping[str, Node]]

_USUAL_DEVICES = {"2g": "radio0", "5g": "radio1"}  # by OpenWrt's name for the band


class HomeRouter:
    real = False

    def __init__(
        self, wireless: Wireless, country: Node | None, start: Callable[[Scenario], LiveBackend]
    ) -> None:
        """Of several wifi-devices on a band it has the first, and it has none on 6 GHz."""
        self.devices: dict[str, str] = {}  # by interface
        self._backends: dict[str, LiveBackend] = {}
        for band, usual in _USUAL_DEVICES.items():
            names = (
                n for n, has in wireless.items() if "band" in has and has["band"].text() == band
            )
            device = next(names, f"radio_{band}" if "band" in wireless.get(usual, ()) else usual)
            site = _site(band, wireless.get(device, {}), country)
            self.devices[site.aps[0].name] = device
            self._backends[site.aps[0].name] = start(site)

    def discover(self) -> list[str]:
        return [name for backend in self._backends.values() for name in backend.discover()]

    def open(self, interface: str, settings: Settings) -> Radio:
        if interface not in self._backends:
            hint = suggest(interface, self._backends)
            raise InputError(f"the simulated router has no radio {quote(interface)}; {hint}")
        return self._backends[interface].open(interface, settings)


def _site(band: str, device: Mapping[str, Node], country: Node | None) -> Scenario:
    """Its first AP is the router's radio, tuned as the wifi-device says."""
    if country is None and "country" in device and device["country"].text() != "00":
        country = device["country"]
    path = os.path.join(os.path.dirname(EMBEDDED), f"router-{band}.yaml")
    site = load_scenario(path, options={"country": country} if country else {})
    radio, *neighbours = site.aps
    assert radio.channel
    number, width_mhz = radio.channel.number, radio.channel.width_mhz
    if (place := device.get("htmode")) is not None:
        digits = re.search(r"\d+", place.text())
        width_mhz = int(digits[0]) if digits else 20
    if "channel" in device and device["channel"].text() not in ("auto", "0"):
        place = device["channel"]
        number = place.integer(1)
    if place is None:
        return site
    try:
        tuned = channel(radio.channel.band, number, width_mhz)
    except ValueError as error:
        raise place.error(str(error)) from None
    return replace(site, aps=[replace(radio, channel=tuned), *neighbours])
