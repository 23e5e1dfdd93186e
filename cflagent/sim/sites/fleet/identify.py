"""Which of the radios that a fleet hears is which AP. A scan never names the AP that made it.

In order: the BSSIDs that an AP's file states, the address in its name or in the folder's table,
the one SSID that is the file's name, and last the signals. The last two are guesses, so they are
always announced, and so is every AP that stays in doubt.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from cflagent.core.errors import InputError
from cflagent.core.observations import format_bssid
from cflagent.core.radios import addresses_apart, family
from cflagent.core.words import printable
from cflagent.sim.sites.fleet.listener import Listener, some
from cflagent.sim.sites.fleet.reciprocity import NEVER, Puzzle, Scores, beam_width, level
from cflagent.sim.sites.fleet.transmitters import Transmitter
from cflagent.text.decode import Warn
from cflagent.text.table import heading

REMEDY = (
    "add the output of 'iw dev' to each scan, or put a table with the columns name,bssid "
    "in the folder"
)

_ODDS_OF_BEING_HEARD = 19.0  # that some other AP of the fleet hears a given one
_CLUE = 4.0  # in log-odds: a like address or --own speak for a radio, another channel against it
# A laptop beside an AP hears it at least this well. Windows shows no more than -50 dBm.
_BESIDE_DBM = {True: -52.0, False: -35.0}
_GUESSES_SHOWN = 12


def identify(
    listeners: Sequence[Listener],
    radios: list[Transmitter],
    is_own: Callable[[str], bool],
    source: str,
    warn: Warn,
) -> list[Transmitter]:
    """The radios, now with one for each listener. `is_own` tells the user's own SSIDs."""
    by_name = _by_name(listeners, radios)
    if by_name:
        warn(f"{source}: taken to be the one radio whose SSID is its file's name: {_told(by_name)}")
    by_signal, in_doubt = _by_signal(listeners, radios, is_own)
    if by_signal:
        warn(
            f"{source}: inferred from the signals that {_told(by_signal)}; "
            f"if that is wrong, {REMEDY}"
        )
    if in_doubt:
        problem = f"{source}: cannot tell which radio in the others' scans is {some(in_doubt)}"
        if not any(radio.owner for radio in radios):
            raise InputError(f"{problem}; {REMEDY}")
        warn(f"{problem}, so the plan may count those twice, and is unreliable there; {REMEDY}")
    unheard = _unknown(listeners, radios)
    if alone := [one.name for one in unheard if one.name not in in_doubt and len(listeners) > 1]:
        warn(f"{source}: no other AP seems to hear {some(alone)}; if one does, {REMEDY}")
    return _with_siblings(radios) + [Transmitter(owner=listener) for listener in unheard]


def label(radio: Transmitter) -> str:
    """`maple (02:11:a0:00:10:01)`."""
    ssid = printable(radio.ssid).strip()[:100]
    if not radio.bssids:
        return f"{ssid or 'hidden'} (channel {radio.channel and radio.channel.number})"
    address = format_bssid(radio.bssids[0])
    return f"{ssid} ({address})" if ssid else address


def _told(radios: Sequence[Transmitter]) -> str:
    guesses = [f"{radio.owner.name} is {label(radio)}" for radio in radios if radio.owner]
    return some(guesses, _GUESSES_SHOWN)


def _unknown(listeners: Sequence[Listener], radios: Sequence[Transmitter]) -> list[Listener]:
    owners = {radio.owner for radio in radios}
    return [listener for listener in listeners if listener not in owners]


def _by_name(listeners: Sequence[Listener], radios: Sequence[Transmitter]) -> list[Transmitter]:
    by_ssid: dict[str, list[Transmitter]] = defaultdict(list)
    for radio in radios:
        for ssid in set(filter(None, map(heading, radio.ssids.values()))):
            by_ssid[ssid].append(radio)
    found = []
    for listener in _unknown(listeners, radios):
        named = by_ssid.get(heading(listener.name.rpartition("/")[2]), [])
        if len(named) != 1 or (radio := named[0]).owner:
            continue
        if listener not in radio.heard or _is_beside(listener, radio):
            radio.owner = listener
            found.append(radio)
    return found


def _is_beside(listener: Listener, radio: Transmitter) -> bool:
    """Whether the scan may have been made by a laptop that stood next to this radio."""
    signal_dbm = radio.signal_dbm(listener)
    loudest_dbm = max(one.network.estimated_dbm or -math.inf for one in listener.heard)
    return not listener.interface and signal_dbm >= max(
        _BESIDE_DBM[listener.by_client], loudest_dbm - 6
    )


def _by_signal(
    listeners: Sequence[Listener], radios: Sequence[Transmitter], is_own: Callable[[str], bool]
) -> tuple[list[Transmitter], list[str]]:
    """The radios that were found, and the names of the APs that stay in doubt."""
    unknown = _unknown(listeners, radios)
    if not unknown or not beam_width(len(unknown), len(radios) + 1):
        return [], [listener.name for listener in unknown]
    index = {listener: i for i, listener in enumerate(listeners)}
    levels = np.zeros((len(listeners), len(radios) + 1), dtype=np.uint8)
    for r, radio in enumerate(radios):
        for listener in radio.heard:
            levels[index[listener], r] = level(radio.signal_dbm(listener))
    known = {index[radio.owner]: r for r, radio in enumerate(radios) if radio.owner}
    priors = {index[listener]: _prior(listener, radios, is_own) for listener in unknown}
    found, in_doubt = [], []
    for i, choice in Puzzle(levels, known, priors, np.array(_ssid_numbers(radios))).solve().items():
        if choice is None:
            in_doubt.append(listeners[i].name)
        elif choice < len(radios):
            radios[choice].owner = listeners[i]
            found.append(radios[choice])
    return found, in_doubt


def _ssid_numbers(radios: Sequence[Transmitter]) -> list[int]:
    """Each radio goes by its commonest SSID. One with none, and `nobody`, are on their own."""
    often = Counter(ssid for radio in radios for ssid in set(radio.ssids.values()) if ssid)
    commonest = [max(sorted(radio.ssids.values()), key=often.__getitem__) for radio in radios]
    numbers: dict[str | int, int] = {}
    return [numbers.setdefault(ssid or r, len(numbers)) for r, ssid in enumerate([*commonest, ""])]


def _prior(
    listener: Listener, radios: Sequence[Transmitter], is_own: Callable[[str], bool]
) -> Scores:
    """The log-odds of the listener being each radio, against its being heard by nobody."""
    scores = np.full(len(radios) + 1, NEVER, dtype=np.float32)
    scores[-1] = 0
    unheard = sum(not radio.owner and listener not in radio.heard for radio in radios)
    for r, radio in enumerate(radios):
        if radio.owner or (listener in radio.heard and not _is_beside(listener, radio)):
            continue
        if listener not in radio.heard:
            scores[r] = math.log(_ODDS_OF_BEING_HEARD / unheard)
        else:
            scores[r] = _CLUE * listener.by_client
        if listener.channel:
            heard_on = {one.network.primary_mhz for one in radio.sightings}
            scores[r] += 1 if listener.channel.primary_mhz in heard_on else -_CLUE
        scores[r] += _CLUE * any(_near(a, b) for a in listener.addresses for b in radio.bssids)
        scores[r] += _CLUE * any(map(is_own, radio.ssids.values()))
    return scores


def _near(address: int, bssid: int) -> bool:
    """As the address on a box's label is to those of its radios."""
    apart = addresses_apart(address, bssid)
    return apart is not None and apart < 256


def _with_siblings(radios: Sequence[Transmitter]) -> list[Transmitter]:
    """An AP's guest network must not pass for a foreign AP that stays behind when it moves."""
    owned: dict[int, list[Transmitter]] = defaultdict(list)
    for radio in radios:
        if radio.owner and radio.bssids:
            owned[family(radio.bssids[0])].append(radio)
    kept = []
    for radio in radios:
        kin = owned[family(radio.bssids[0])] if radio.bssids and not radio.owner else []
        homes = [own for own in kin if own.owner not in radio.heard and own.looks_like(radio)]
        if len(homes) == 1:
            homes[0].absorb(radio)
        else:
            kept.append(radio)
    return kept
