"""What advice needs from a beacon's raw elements, beyond what the daemon's parser reads."""

import re

from cflagent.core.observations import BssLoad
from cflagent.linux.beacons.parser import parse_elements, ssid_text
from cflagent.survey.network import Network

_COUNTRY, _BSS_LOAD, _HT_OPERATION, _MESH_ID = 7, 11, 61, 114
# The WPS element, and in it the attribute with its sender's identity.
_WPS_UUID = rb"(?s)\xdd.\x00\x50\xf2\x04.{0,64}?\x10\x47\x00\x10(.{16})"
_ANY_BSSID = 2


def _element(data: bytes, kind: int) -> bytes | None:
    """The body of the first whole element of a kind."""
    at = 0
    while at + 1 < len(data) and (end := at + 2 + data[at + 1]) <= len(data):
        if data[at] == kind:
            return data[at + 2 : end]
        at = end
    return None


def country_code(text: object) -> str:
    """Two letters, or nothing. Vendors' own regions, such as Apple's X2 and XZ, are no country."""
    code = text[:2].upper() if isinstance(text, str) else ""
    return code if len(code) == 2 and code.isascii() and code.isalpha() and code[0] != "X" else ""


def described(network: Network, data: bytes) -> Network:
    """Add the country, the load, the mesh and the WPS identity that these elements state."""
    country = country_code((_element(data, _COUNTRY) or b"").decode("latin-1"))
    network = network._replace(country=network.country or country)
    if (mesh_id := _element(data, _MESH_ID)) is not None:
        network = network._replace(ssid=ssid_text(mesh_id), mesh=True)
    if uuid := re.search(_WPS_UUID, data):
        network = network._replace(device=uuid[1].hex())
    load = _element(data, _BSS_LOAD)
    if load and len(load) == 5:
        network = network._replace(load=BssLoad(load[0] | load[1] << 8, load[2] / 255))
    return network


def with_elements(network: Network, data: bytes) -> Network:
    """Add what a scan tool printed only as bytes. Some drivers pass on just a few elements."""
    network = described(network, data)
    if not network.channel:
        return network
    heard_mhz = network.channel.primary_mhz
    beacon = parse_elements(network.bssid or _ANY_BSSID, bytes(2) + data, heard_mhz)
    if not beacon or beacon.channel.primary_mhz != heard_mhz:
        return network
    if beacon.channel.width_mhz == 20 and _element(data, _HT_OPERATION) is None:
        return network
    radio_id = beacon.radio_id if network.bssid else 0
    return network._replace(channel=beacon.channel, width_known=True, radio_id=radio_id)
