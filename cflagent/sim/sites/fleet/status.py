"""Reads `cflagent status --json`, of this version and of those that did not list own BSSIDs."""

import json
import re
from typing import Any

from cflagent.core.channels import WIDTHS_MHZ, Channel, blocks, narrow
from cflagent.core.errors import InputError
from cflagent.core.words import count
from cflagent.sim.sites.fleet.listener import Heard, Listener
from cflagent.survey.network import Network
from cflagent.text.decode import Warn
from cflagent.text.settings import BANDS

_MOST_CLIENTS = 2007


def is_status(text: str) -> bool:
    return re.search(r'"radios"\s*:\s*\[', text) is not None and '"interface"' in text


def read_status(text: str, name: str, source: str, warn: Warn) -> list[Listener]:
    """One for each radio that is serving. A prompt or a login banner may come before the JSON."""
    opening = re.search(r'\{\s*"', text)
    try:
        status = json.JSONDecoder().raw_decode(text, opening.start() if opening else 0)[0]
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}: the status is cut short or damaged; save it again"
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{source}: the status is damaged; save it again") from None
    try:
        radios = [radio for radio in status["radios"] if radio["channel"] is not None]
        listeners = [_listener(radio, name) for radio in radios]
        unheard = any(c["age_s"] is None for radio in radios for c in radio.get("candidates", ()))
        hidden = sum(bool(n.get("hidden")) for radio in radios for n in radio["neighbours"])
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f"the key {error} is missing" if isinstance(error, KeyError) else "a value is wrong"
        raise InputError(f"{source}: not as 'cflagent status --json' writes it: {cause}") from None
    if not listeners:
        warn(f"{source}: left out, since none of its radios is serving")
    elif unheard:
        warn(f"{source}: the AP has not listened on every channel, so some links may be missing")
    if hidden:
        warn(f"{source}: left out {count(hidden, 'AP')} that only its clients hear")
    return listeners


def _listener(radio: dict[str, Any], name: str) -> Listener:
    channel = _channel(radio)
    own = [Network(_address(bssid), None, channel, True) for bssid in radio.get("bssids") or ()]
    keys: dict[str, str] = {
        key: str(radio[key]) for key in ("threshold_dbm", "policy") if key in radio
    }
    return Listener(
        name,
        # The signal of a hidden neighbour is at a client, so it is no link between APs.
        [_heard(neighbour) for neighbour in radio["neighbours"] if not neighbour.get("hidden")],
        own or [Network(channel=channel, width_known=True)],
        interface=str(radio["interface"]),
        keys=keys,
        candidates=tuple(map(_channel, radio.get("candidates", ()))),
        clients=min(max(int(radio.get("clients") or 0), 0), _MOST_CLIENTS),
    )


def _heard(neighbour: dict[str, Any]) -> Heard:
    network = Network(
        _address(neighbour["bssid"]),
        str(neighbour.get("ssid") or ""),
        _channel(neighbour),
        width_known=True,
        signal_dbm=float(neighbour["signal_dbm"]),
    )
    bss_count, age_s = int(neighbour.get("bss_count") or 1), float(neighbour.get("age_s") or 0)
    return Heard(network, bss_count, age_s, bool(neighbour.get("follows")))


def _address(text: str) -> int:
    if not re.fullmatch(r"(?i)[0-9a-f]{2}(:[0-9a-f]{2}){5}", text):
        raise ValueError(text)
    return int(text.replace(":", ""), 16)


def _channel(entry: dict[str, Any]) -> Channel:
    band, number = BANDS[BANDS.index(entry["band"])], int(entry["channel"])
    width_mhz = int(entry.get("width_mhz") or 20)
    shapes = blocks(band, number, width_mhz) if width_mhz in WIDTHS_MHZ else ()
    if not shapes:
        return narrow(band, number)
    usual = shapes[-1] if band == "2.4" and number <= 7 else shapes[0]
    return next((shape for shape in shapes if shape.centre_mhz == entry.get("centre_mhz")), usual)
