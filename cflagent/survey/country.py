"""Which channels a country allows, found out on a laptop, which has no AP's radio to ask."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from typing import Literal, NamedTuple

from cflagent.core.channels import Band, blocks, frequency_mhz
from cflagent.core.errors import InputError
from cflagent.core.observations import DfsRegion, Permit
from cflagent.survey import regdb
from cflagent.survey.network import Network
from cflagent.survey.regdb import Rule

# For systems without regulatory.db, from its release of September 2026: 5 and 6 GHz channels with
# their limit in dBm, R for radar and I for indoors only. All of these allow 1, 6 and 11.
_BUILT_IN = {
    "EU AT BE BG CH CY CZ DE DK EE ES FI FR GR HU IE IS IT LI LT LU LV MT NL NO PL PT RO SE SI SK "
    "ZA": ("36-48:23I 52-64:20RI 100-140:27R 149-165:14", "1-93:23I"),
    "AR CO PE": ("36-48:17 52-144:24R 149-165:30", "1-233:12I"),
    "AU": ("36-48:23I 52-64:20RI 100-144:27R 149-165:36", "1-125:24I"),
    "BR": ("36-48:27I 52-64:27RI 100-140:27R 149-165:30", "1-233:12I"),
    "CA": ("36-48:23I 52-144:27R 149-165:36", "1-233:12I"),
    "CN": ("36-48:23I 52-64:20RI 149-165:33", ""),
    "GB": ("36-48:23I 52-64:20RI 100-144:27R 149-165:23I", "1-93:24I"),
    "IN": ("36-48:30 52-140:24R 149-165:30", "1-93:24I"),
    "JP": ("36-48:20 52-64:20R 100-144:23R", "1-93:23I"),
    "KR": ("36-44:23 48-48:17 52-140:20R 149-165:23", "1-93:18I 97-233:15I"),
    "MX": ("36-48:17 52-144:24R 149-165:30", "1-93:12I"),
    "NZ": ("36-48:30 52-144:27R 149-165:36", "1-93:24I"),
    "RU": ("36-64:20I 132-165:23I", "1-93:23I"),
    "SG": ("36-48:23 52-64:20R 100-144:27R 149-165:30", "1-93:24I"),
    "TR": ("36-48:23I 52-64:20RI 100-140:27R", "1-93:23I"),
    "TW": ("36-48:23 52-144:23R 149-165:30", "1-93:23I"),
    "US": ("36-48:23 52-144:24R 149-165:30", "1-233:12I"),
}
# Whose radar rules they follow. All the others follow ETSI's.
_REGIONS: dict[DfsRegion, str] = {
    "fcc": "AR BR CA CN CO MX PE SG TW US",
    "jp": "JP KR",
    "": "IN RU",
}
_LOUD_ON_2GHZ = ("AU", "BR", "CA", "IN", "NZ", "TW", "US")  # 30 dBm or more
_CAUTIOUS = ("36-48:20I 52-64:20RI 100-140:20R", "1-93:20I")
_SOMEWHERE = ("36-48:20 52-144:20R 149-165:20", "1-233:20")
_BANDS: tuple[Band, ...] = ("2.4", "5", "6")
_CHANNELS = [c for band in _BANDS for number in range(1, 234) for c in blocks(band, number, 20)]
_NO_12_AND_13 = ("US", "CA", "")


class Country(NamedTuple):
    code: str  # empty if unknown
    named_by: Literal["option", "networks", "nobody"]
    rules_from: Literal["regulatory.db", "built-in table", "cautious default"]
    permits: tuple[Permit, ...]


def find_country(
    given: str | None, networks: Iterable[Network], own: Collection[Network]
) -> Country:
    code = given or _claimed(own) or _claimed(networks)
    named_by: Literal["option", "networks"] = "option" if given else "networks"
    if rules := code and regdb.read_rules(code, regdb.SYSTEM_PATH):
        return Country(code, named_by, "regulatory.db", _permits(rules))
    for codes, row in _BUILT_IN.items():
        if code in codes.split():
            return Country(code, named_by, "built-in table", _spelled(row, code))
    if given and regdb.read_rules("US", regdb.SYSTEM_PATH):
        raise InputError(f"--country {given}: regulatory.db has no such country")
    return Country(
        code, named_by if code else "nobody", "cautious default", _spelled(_CAUTIOUS, "")
    )


def fixed_rules(code: str) -> tuple[DfsRegion, tuple[Permit, ...]] | None:
    """For the simulator: the same on every machine, unless only regulatory.db has the country."""
    for codes, row in _BUILT_IN.items():
        if code in codes.split():
            regions = [region for region, members in _REGIONS.items() if code in members.split()]
            return regions[0] if regions else "etsi", _spelled(row, code)
    rules = regdb.read_rules(code, regdb.SYSTEM_PATH)
    return (rules[0].region, _permits(rules)) if rules else None


def permitted_somewhere() -> tuple[Permit, ...]:
    return tuple(permit._replace(max_power_dbm=None) for permit in _spelled(_SOMEWHERE, ""))


def _claimed(networks: Iterable[Network]) -> str:
    """The country that most name. Imported and careless APs name others, so a tie is no answer."""
    votes = Counter(network.country for network in networks if network.country)
    europe = next(iter(_BUILT_IN)).split()
    if members := [code for code, _ in votes.most_common() if code in europe[1:-1]]:
        votes[members[0]] += votes.pop("EU", 0)
    return next((code for code, number in votes.items() if 2 * number > votes.total()), "")


@cache
def _spelled(row: tuple[str, str], code: str) -> tuple[Permit, ...]:
    low = f"1-{11 if code in _NO_12_AND_13 else 13}:{30 if code in _LOUD_ON_2GHZ else 20}"
    return _permits([*_rules("2.4", low), *_rules("5", row[0]), *_rules("6", row[1])])


def _rules(band: Band, text: str) -> Iterator[Rule]:
    for first, last, dbm, marks in re.findall(r"(\d+)-(\d+):(\d+)(\w*)", text):
        low_mhz, high_mhz = (frequency_mhz(band, int(number)) for number in (first, last))
        yield Rule(low_mhz - 10, high_mhz + 10, int(dbm), "R" in marks, "I" in marks)


def _permits(rules: list[Rule]) -> tuple[Permit, ...]:
    return tuple(
        Permit(
            channel.centre_mhz,
            rule.max_width_mhz,
            dfs="usable" if rule.radar else "none",
            max_power_dbm=rule.power_dbm,
            indoor_only=rule.indoor_only,
        )
        for channel in _CHANNELS
        for rule in rules
        if rule.low_mhz + 10 <= channel.centre_mhz <= rule.high_mhz - 10
    )
