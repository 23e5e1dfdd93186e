"""What a network's name says about its owner."""

import re
from functools import lru_cache

# What routers and people add to a name for another band, for guests and for gadgets.
_BAND = r"(?:2[.,_]?4|[256])[ _-]?g(?:hz)?(?:[ _-]?[12])?|2[.,]4"
_ROLE = r"guests?|gast|gaeste|gäste|invit[eé]s?|invitados|ospiti|iot|mlo|legacy"
_REPEATER = r"(?:[25]g)?(?:ext(?:ender)?|rpt|repeater)(?:[25]g|\d)?"
_ENDING = rf"[ _.(-]*(?:{_BAND}|{_ROLE})\)?$|[ _.-]+{_REPEATER}$|[_-]5$"

# Hotspots that providers run on their customers' routers, roaming networks and factory names.
_COMMON = (
    r"eduroam|govroam|.*openroaming.*|.*passpoint.*|xfinity.*|cablewifi|cox(?:wifi|mobile)"
    r"|optimum(?:wifi)?|spectrum(?:wifi|mobile).*|twcwifi.*|attwifi|shaw(?:open|go|mobile).*"
    r"|.*ho(?:t|me)spot|(?:bt|ee)wifi(?:x|withfon)?|btopenzone.*|virginmedia|.*wifree|ziggo"
    r"|(?:telekom|kpn|sfrwifi|proximus|bt|oiwifi|nos|ote|cosmotewifi)?fon(?:wifi|freeinternet)?"
    r"|freewifi(?:secure)?|sfrwifimobile|orange|meowifi|telstraair|wowfifastweb|chinanet|cmcc"
    r"|freifunk.*|fritzbox(?:fon|wlan|gastzugang)*(?:\d{4})?(?:cable|ax|sl)?|netgear|linksys|dlink"
    r"|tplink|tenda|asus|zyxel|belkin54g|openwrt|ddwrt|mikrotik|ubnt|starlink|default|wireless"
    r"|wifi|wlan|internet|guest|gast|guestwifi|setup|iphone|android(?:ap)?"
)

_TELLING = 4  # characters


@lru_cache(maxsize=1024)
def stem(ssid: str) -> str:
    """`Larch`, `larch_5G` and `larch-guest` have one stem. `flat-5` and `flat-6` have two."""
    name = ssid.strip().casefold()
    while (found := re.search(_ENDING, name[:64])) and found.start():
        name = name[: found.start()]
    return name


@lru_cache(maxsize=1024)
def is_common(ssid: str) -> bool:
    """Whether strangers use this very name, so that it shows no common owner."""
    names = (re.sub(r"[\W_]", "", name[:64]) for name in (ssid.casefold(), stem(ssid)))
    return any(re.fullmatch(_COMMON, name) for name in names)


def extends(one: str, other: str) -> bool:
    """Whether one stem is the other with something added, as `larch-things` or `larch5` is."""
    short, long = sorted((one, other), key=len)
    if len(short) < _TELLING or not long.startswith(short):
        return False
    joint = long[len(short) - 1 : len(short) + 1]
    return not (joint.isalpha() or joint.isdigit())


def is_gadget(ssid: str) -> bool:
    """Printers and TV sticks offer such a network on the channel of the AP that they joined."""
    return ssid.startswith(("DIRECT-", "HP-Print-"))


def is_repeater(ssid: str) -> bool:
    """Whether it is named as repeaters name themselves, after the network that they repeat."""
    return re.search(rf"(?i).[ _.-]{_REPEATER}$", ssid[:64]) is not None
