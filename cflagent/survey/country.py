"""Which channels a country allows, found out on a laptop, which has no AP's radio to ask."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, reduce
from typing import Literal, NamedTuple

from cflagent.core.channels import Band, blocks, frequency_mhz
from cflagent.core.errors import InputError
from cflagent.core.observations import DfsRegion, Permit
from cflagent.survey import regdb
from cflagent.survey.radios import Radio
from cflagent.survey.regdb import Rule

# For systems without regulatory.db, from its release of September 2026: 5 and 6 GHz channels with
# their limit in dBm, R for radar and I for indoors only. All of these allow 1, 6 and 11.
_BUILT_IN = {
    "EU AT BE BG CH CY CZ DE DK EE ES FI FR GR HU IE IS IT LI LT LU LV MT NL NO PL PT RO SE SI SK "
    "ZA": ("36-48:23I 52-64:20RI 100-140:27R 149-165:14", "1-93:23I"),
    "AR CO PE": ("36-48:17 52-144:24R 149-165:30", "1-233:12I"),
    "AU": ("36-48:23I 52-64:20RI 100-116:27R 132-144:27R 149-165:36", "1-125:24I"),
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
_WEATHER_MHZ = range(5600, 5651)

Book = Literal["regulatory.db", "built-in table", "cautious default"]


class Country(NamedTuple):
    codes: tuple[str, ...]  # none if unknown; several if the networks disagree, most named first
    named_by: Literal["option", "networks", "nobody"]
    rules_from: Book
    permits: tuple[Permit, ...]  # what all of `codes` allow
    votes: Counter[str]  # how many boxes name each country
    own_code: str  # that the user's own box names

    @property
    def long_check_mhz(self) -> range:
        """Where weather radar makes a radar check last 10 minutes, or may do so."""
        rules = [fixed_rules(code) for code in self.codes]
        brief = rules and all(each and each[0] in ("fcc", "jp") for each in rules)
        return range(0) if brief else _WEATHER_MHZ


def find_country(given: str | None, radios: Sequence[Radio]) -> Country:
    """Imported and careless APs name other countries, the user's own as well."""
    named = {r.box: (n.country, r.whose) for r in radios for n in r.networks if n.country}
    europe = next(iter(_BUILT_IN)).split()[1:-1]
    votes = Counter(code for code, _ in named.values())
    member = next((code for code, _ in votes.most_common() if code in europe), "EU")
    if "EU" in votes:
        votes[member] += votes.pop("EU")
    own = min(
        ((whose, code) for code, whose in named.values() if whose != "stranger"), default=None
    )
    own_code = "" if own is None else member if own[1] == "EU" else own[1]
    codes = (given,) if given else _credible(votes, own_code)
    books = [_rules_of(code) for code in codes or ("",)]
    rules_from = max((book for book, _ in books), key=lambda book: book == "cautious default")
    if given and rules_from == "cautious default" and regdb.read_rules("US", regdb.SYSTEM_PATH):
        raise InputError(f"--country {given}: regulatory.db has no such country")
    permits = reduce(_both_allow, (permits for _, permits in books))
    if not codes:
        return Country((), "nobody", rules_from, permits, votes, "")
    return Country(codes, "option" if given else "networks", rules_from, permits, votes, own_code)


def _credible(votes: Counter[str], own_code: str) -> tuple[str, ...]:
    """The user's own, and any that more boxes name. Else a majority, or all that come near one."""
    ranked = votes.most_common()
    if own_code:
        return (*(code for code, number in ranked if number > votes[own_code]), own_code)
    most = ranked[0][1] if ranked else 0
    least = most if 2 * most > votes.total() else most / 2
    return tuple(code for code, number in ranked if number >= least)


def _rules_of(code: str) -> tuple[Book, tuple[Permit, ...]]:
    if rules := code and regdb.read_rules(code, regdb.SYSTEM_PATH):
        return "regulatory.db", _permits(rules)
    for codes, row in _BUILT_IN.items():
        if code in codes.split():
            return "built-in table", _spelled(row, code)
    return "cautious default", _spelled(_CAUTIOUS, "")


def _both_allow(one: tuple[Permit, ...], other: tuple[Permit, ...]) -> tuple[Permit, ...]:
    theirs = {permit.mhz: permit for permit in other}
    return tuple(
        Permit(
            a.mhz,
            min(a.max_width_mhz, b.max_width_mhz),
            dfs=b.dfs if a.dfs == "none" else a.dfs,
            max_power_dbm=min(a.max_power_dbm or 0, b.max_power_dbm or 0),
            indoor_only=a.indoor_only or b.indoor_only,
        )
        for a in one
        if (b := theirs.get(a.mhz))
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
