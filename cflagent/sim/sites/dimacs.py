"""DIMACS graphs: `p edge VERTICES EDGES`, then an `e U V` line for each edge."""

import re

from cflagent.core.errors import InputError
from cflagent.sim.limits import MAX_APS, MAX_LINKS, TOO_MANY_APS, TOO_MANY_LINKS
from cflagent.sim.sites.entries import Hears
from cflagent.text.decode import Warn
from cflagent.text.table import lines
from cflagent.text.values import quote

EDGE_DBM = -40.0  # how loudly the two ends of an edge hear each other


def is_dimacs(text: str) -> bool:
    return re.search(r"(?im)^[ \t]*p[ \t]+(edges?|col)[ \t]+\d", text[:100_000]) is not None


def read_dimacs(text: str, source: str, warn: Warn) -> tuple[list[str], Hears]:
    hears: Hears = []
    vertices: list[int] = []
    promised = listed = 0
    for number, line in lines(text):
        words = line.lower().split(None, 5)
        try:
            if not words or words[0][0] in "c#%" or words[0] == "n":
                continue  # comments, and vertex weights
            if words[0] == "p" and not hears:
                count, promised = _problem(words)
                hears, vertices = [{} for _ in range(count)], list(range(count))
            elif words[0] == "e" and hears:
                one, other = (vertices[end] for end in _edge(words, len(hears)))
                listed += 1
                if one != other:  # some of the standard instances have loops, which solvers drop
                    hears[one][other] = hears[other][one] = EDGE_DBM
            else:
                wanted = "`e U V`" if hears else "`p edge VERTICES EDGES`"
                raise ValueError(f"expected {wanted}, found {quote(line.strip())}")
            if listed > MAX_LINKS:
                raise ValueError(TOO_MANY_LINKS)
        except ValueError as error:
            raise InputError(f"{source}, line {number}: {error}") from None
    if not hears:
        raise InputError(f"{source}: there is no `p edge VERTICES EDGES` line; is the file empty?")
    # Some files list each edge both ways and count it once, and some do the opposite.
    if listed < promised != 2 * listed:
        warn(f"{source}: it promises {promised:,} edges and lists {listed:,}; is it cut short?")
    return [str(v + 1) for v in vertices], hears


def _whole_numbers(words: list[str]) -> list[int]:
    return [int(word) for word in words if word.isdecimal() and len(word) < 100]


def _problem(words: list[str]) -> tuple[int, int]:
    numbers = _whole_numbers(words[2:])
    if len(numbers) != 2 or words[1] not in ("edge", "edges", "col") or not numbers[0]:
        raise ValueError("expected `p edge VERTICES EDGES`, with at least one vertex")
    if numbers[0] > MAX_APS:
        raise ValueError(TOO_MANY_APS)
    if numbers[1] > MAX_LINKS:
        raise ValueError(TOO_MANY_LINKS)
    return numbers[0], numbers[1]


def _edge(words: list[str], count: int) -> list[int]:
    ends = _whole_numbers(words[1:3])
    if len(ends) != 2:
        raise ValueError("expected `e U V`, with two whole numbers")
    for end in ends:
        if not 1 <= end <= count:
            raise ValueError(f"there is no vertex {end}; they are numbered from 1 to {count}")
    return [end - 1 for end in ends]
