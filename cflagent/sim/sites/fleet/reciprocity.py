"""Finds APs in one another's scans by the fact that a link is about as strong in both directions.

If AP i is the radio r and AP j is the radio s, then i hears s about as well as j hears r. Each
assignment of radios to APs gets the log of how much likelier the signals are with it than by
chance. A beam search finds the best ones, twice, from different starts. An AP counts as found only
if both searches agree and every other choice for it is far less likely.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Scores = NDArray[np.float32]
Indices = NDArray[np.intp]

_WEAKEST_DBM, _STRONGEST_DBM = -100, -20
_ASYMMETRY_DB = 5.0  # unequal powers, and the fading of two single readings
_SPREAD_DB = 45.0  # of the signals in a scan
_HALF_HEARD_DBM = -88.0
_MISSED = 0.07  # the share of strong neighbours that a scan misses
_OUTLIERS = 0.05
_MARGIN = math.log(30)  # by which the best choice must beat any other
_WIDEST_BEAM, _NARROWEST_BEAM = 4000, 200
_WORK = 1e9  # additions in one search, which is about a second
NEVER = -1e4


def level(signal_dbm: float) -> int:
    """A signal as an index. 0 stands for unheard."""
    return round(min(max(signal_dbm, _WEAKEST_DBM), _STRONGEST_DBM)) - _WEAKEST_DBM + 1


def beam_width(unknown: int, radios: int) -> int:
    """0 if the search would be too large."""
    width = min(_WIDEST_BEAM, int(_WORK / (unknown * (unknown / 2 + 20) * radios)))
    return width if width >= _NARROWEST_BEAM else 0


@dataclass(frozen=True)
class Puzzle:
    """The last radio stands for none: it is the choice of an AP that nobody hears."""

    levels: NDArray[np.uint8]  # by AP and radio
    known: dict[int, int]  # the radios of some APs
    priors: dict[int, Scores]  # for each other AP, of being each radio
    ssids: Indices  # of each radio, numbered; those that share one are likelier to be one fleet

    def solve(self) -> dict[int, int | None]:
        """The radio of each AP that is not known. None if that is in doubt."""
        search = _Search(self)
        first = search.order(None)
        (beam, scores), (rivals, rival_scores) = map(search.run, (first, search.order(first[-1])))
        agreed = beam[0] == rivals[0]
        beam, scores = np.vstack((beam, rivals)), np.concatenate((scores, rival_scores))
        best = beam[scores.argmax()]
        close = beam[scores > scores.max() - _MARGIN]
        found: dict[int, int | None] = {}
        for ap in self.priors:
            others = [other for other in self.priors if other != ap]
            alone = search.gains(ap, best[None, :], others)[0]
            unrivalled = (alone > alone[best[ap]] - _MARGIN).sum() == 1
            sure = agreed[ap] and unrivalled and (close[:, ap] == best[ap]).all()
            found[ap] = int(best[ap]) if sure else None
        return found


class _Search:
    def __init__(self, puzzle: Puzzle) -> None:
        self._puzzle = puzzle
        levels = puzzle.levels
        self._pair = _pair_scores(float(np.clip(np.count_nonzero(levels) / levels.size, 0.05, 0.6)))
        sharing = np.bincount(puzzle.ssids)[puzzle.ssids]
        self._kinship = np.log(1 + len(sharing) / sharing).astype(np.float32)
        self._kinship[-1] = 0
        self._known_ssids = puzzle.ssids[list(puzzle.known.values())]
        self._alone = {ap: prior.copy() for ap, prior in puzzle.priors.items()}
        for ap, scores in self._alone.items():
            for other, radio in puzzle.known.items():
                scores += self._pair[levels[ap, radio]][levels[other]]

    def order(self, start: int | None) -> list[int]:
        """Each AP hears much of what those before it hear, so that evidence comes early."""
        levels = self._puzzle.levels.astype(np.float32)
        left, order = list(self._alone), []
        seen = levels[list(self._puzzle.known)].sum(axis=0) + 1e-3
        while left:
            ap = max(left, key=lambda ap: float(levels[ap] @ seen)) if start is None else start
            left.remove(ap)
            order.append(ap)
            seen, start = seen + levels[ap], None
        return order

    def gains(self, ap: int, beam: Indices, placed: list[int]) -> Scores:
        """For each assignment in the beam, what giving `ap` each radio adds to its score."""
        levels, ssids = self._puzzle.levels, self._puzzle.ssids
        rows, radios = np.arange(len(beam))[:, None], beam[:, placed]
        in_fleet = np.zeros((len(beam), ssids.max() + 1), dtype=bool)
        in_fleet[:, self._known_ssids] = True
        in_fleet[rows, ssids[radios]] = True
        gains: Scores = np.where(in_fleet[:, ssids], self._kinship, np.float32(0))
        gains += self._alone[ap]
        for other in placed:
            gains += self._pair[:, levels[other]][levels[ap, beam[:, other]]]
        nobody = gains[:, -1].copy()
        gains[rows, radios] = NEVER
        gains[:, -1] = nobody
        return gains

    def run(self, order: list[int]) -> tuple[Indices, Scores]:
        """The best assignments, by AP, and their scores. The very best is first."""
        aps, radios = self._puzzle.levels.shape
        width = beam_width(len(order), radios)
        beam, scores = np.zeros((1, aps), dtype=np.intp), np.zeros(1, dtype=np.float32)
        for step, ap in enumerate(order):
            totals = (scores[:, None] + self.gains(ap, beam, order[:step])).ravel()
            kept = np.argpartition(-totals, min(width, len(totals)) - 1)[:width]
            kept = kept[np.argsort(-totals[kept], kind="stable")]
            beam, scores = beam[kept // radios], totals[kept]
            beam[:, ap] = kept % radios
        return beam, scores


def _pair_scores(heard_share: float) -> Scores:
    """By the levels of a link's two directions: the log of their odds against chance."""
    dbm = np.arange(_WEAKEST_DBM - 1, _STRONGEST_DBM + 1, dtype=float)
    gap = (dbm[:, None] - dbm) / _ASYMMETRY_DB
    density = np.exp(-(gap**2) / 2) / (_ASYMMETRY_DB * math.sqrt(2 * math.pi))
    odds = ((1 - _OUTLIERS) * density * _SPREAD_DB + _OUTLIERS) / heard_share
    too_weak = 1 / (1 + np.exp((dbm - _HALF_HEARD_DBM) / 3))
    odds[0, :] = odds[:, 0] = (_MISSED + (1 - _MISSED) * too_weak) / (1 - heard_share)
    one_way = 2 * _MISSED * heard_share / (1 - heard_share)
    odds[0, 0] = (1 - one_way) / (1 - heard_share)
    scores: Scores = np.log(odds).astype(np.float32)
    return scores
