"""Moves an AP, and watches each move until the kernel confirms it.

A move can end badly in two ways, on any driver, and both are mended by starting the AP again where
it last worked. hostapd may restart the AP by itself and leave it disabled. Or the driver may begin
to announce the switch and never finish, and then hostapd refuses clients and switches for good.
An AP that is disabled while no move of ours is under way is left as it is. A radar check is never
cut short, in the background or not: hostapd announces nothing before it, so nothing can be overdue.
"""

import contextlib
import os
import time

from cflagent.agent.radio import RadioError
from cflagent.core.channels import Channel, blocks
from cflagent.core.reasons import Fault
from cflagent.core.words import printable
from cflagent.linux import chip
from cflagent.linux.ap_state import Picture
from cflagent.linux.hostapd import commands, control, restart
from cflagent.linux.hostapd.status import parse_status

GRACE_S = 8.0  # after the countdown, for the driver to finish
LAPSE_S = 120.0  # after so long a gap in watching, whoever disabled the AP is unknown
_RESCUE_ATTEMPTS = 3
_MOST_BEACONS = 255  # in anybody's countdown
_CHECK_SLACK_S = 3.0  # hostapd counts in whole seconds
_TU_S = 0.001024


class _Move:
    def __init__(
        self, before: Picture, modes: frozenset[str], target: Channel | None = None
    ) -> None:
        self.before, self.modes = before, modes
        self.target = target  # of a switch; None for a restart
        self.is_check = target is not None and before.wiphy.needs_check(target)
        self.due_s = float("-inf")  # when an announced one must be over
        self.check_ends_s = float("-inf")
        self.rescues_left = _RESCUE_ATTEMPTS
        self.refused = False
        self.watched_at_s = time.monotonic()


def step_aside(picture: Picture, target: Channel) -> Channel | None:
    """Another primary in the same block, to switch to first where the width cannot change alone."""
    here = picture.channel
    resizes = here.number == target.number and here.width_mhz != target.width_mhz
    if not resizes or picture.driver.resizes_in_place or picture.wiphy.needs_check(target):
        return None
    others = blocks(here.band, here.number + 4 * here.secondary_offset, here.width_mhz)
    return next((c for c in others if c.centre_mhz == here.centre_mhz and c != here), None)


class Mover:
    def __init__(self, directory: str, path: str) -> None:
        self._directory = directory
        self._path = path
        self._move: _Move | None = None
        self.announcing_hangs = False

    @property
    def awaits_switch(self) -> bool:
        return self._move is not None and self._move.target is not None

    def switch(self, picture: Picture, target: Channel) -> None:
        modes, status, path = self._modes(picture), picture.status, self._main_path(picture)
        if picture.wiphy.needs_radar_detection(target):
            # This ends `channel=auto`, which some builds obey again at the radar check's restart.
            control.request(path, f"SET channel {picture.channel.number}")
        beacons = commands.countdown_beacons(status)
        command = commands.chan_switch(target, modes, beacons)
        interval_s = status.beacon_interval_tu * _TU_S
        # Watched from before the reply: a late one may still be a yes.
        self._move = move = _Move(picture, modes, target)
        if move.is_check:
            restart.offer_width(path, target)
        with chip.turn(picture.chip):
            move.due_s = time.monotonic() + beacons * interval_s + GRACE_S
            reply = control.request(path, command)
        if reply != "OK\n":
            # Some BSSs may count down all the same, or an earlier switch may be in the way.
            move.refused, move.is_check, move.rescues_left = True, False, 0
            move.due_s += _MOST_BEACONS * interval_s
            answer = printable(reply.strip()[:40])
            message = f"hostapd answered {answer} to '{command}'; its log has the cause"
            raise RadioError(Fault.SWITCH_REFUSED, message)

    def restart_on(self, picture: Picture, target: Channel) -> None:
        modes, path = self._modes(picture), self._main_path(picture)
        self._move = _Move(picture, modes)
        try:
            with chip.turn(picture.chip):
                restart.restart(path, picture.channel, target, modes)
        finally:
            with contextlib.suppress(RadioError):
                if parse_status(control.request(path, "STATUS")).state == "ENABLED":
                    self._move = None

    def start_on(self, picture: Picture, target: Channel) -> bool:
        """For an AP that is off the air, and so has nowhere to be put back. Whether it came up."""
        modes, path = self._modes(picture), self._main_path(picture)
        self._move = None
        with chip.turn(picture.chip):
            return restart.start_on(path, picture.channel, target, modes)

    def note_outage(self, check_left_s: float | None) -> None:
        """hostapd has started as it should, so until the check ends a failure is not the move's."""
        if check_left_s is None:
            self._move = None
        elif self._move:
            self._move.is_check = True
            self._move.check_ends_s = time.monotonic() + check_left_s - _CHECK_SLACK_S

    def mend(self) -> None:
        """Start an AP that our move left disabled. Raises RadioError to say that it did."""
        move, now_s = self._move, time.monotonic()
        if move is None or not move.rescues_left:
            return
        if now_s - move.watched_at_s > LAPSE_S:
            move.rescues_left = 0
            return
        move.watched_at_s = now_s
        try:
            state = parse_status(control.request(self._main_path(move.before), "STATUS")).state
        except RadioError as error:
            if error.fault is Fault.UNREACHABLE:  # the next hostapd knows nothing of the move
                self._move = None
            raise
        if state == "DISABLED" and now_s < move.check_ends_s:
            self._move = None
        elif state == "DISABLED" and self._put_back(move):
            origin = move.before.channel
            message = f"the AP stayed down after a switch, and was put back on {origin}"
            raise RadioError(Fault.SWITCH_ROLLED_BACK, message)

    def review(self, picture: Picture) -> None:
        """Judge the move by an AP that is on the air. Raises RadioError if it had to be undone."""
        move = self._move
        if move is None:
            return
        moved = picture.channel != move.before.channel
        announcing = picture.status.mhz != picture.channel.primary_mhz or (
            picture.status.channel == move.target != picture.channel  # a change of width alone
        )
        over = (moved and not picture.split) or (move.refused and not announcing)
        if not over and time.monotonic() < move.due_s:
            return
        self._move = None
        if announcing and not (moved or picture.split or move.is_check):
            self.announcing_hangs = True
            self._move = move = _Move(move.before, move.modes)
            outcome = "was restarted" if self._put_back(move) else "is being restarted"
            message = (
                f"the driver never finished the switch, so the AP {outcome} on {picture.channel} "
                "and no more switches will be announced"
            )
            raise RadioError(Fault.SWITCH_ROLLED_BACK, message)
        for command in commands.settings_after_switch(picture.channel, move.modes):
            control.request(self._main_path(picture), command)

    def _put_back(self, move: _Move) -> bool:
        move.rescues_left -= 1
        with chip.turn(move.before.chip):
            path = self._main_path(move.before)
            is_back = restart.put_back(path, move.before.channel, move.modes)
        move.watched_at_s = time.monotonic()
        if is_back:
            self._move = None
        return is_back

    def _main_path(self, picture: Picture) -> str:
        """Only the first BSS's socket outlives DISABLE."""
        path = control.bss_path(self._directory, picture.status.bsses[0])
        return path if os.path.exists(path) else self._path

    def _modes(self, picture: Picture) -> frozenset[str]:
        """STATUS gives one BSS's modes, but a switch sets them for the whole radio."""
        modes = picture.status.modes
        paths = {control.bss_path(self._directory, bss) for bss in picture.status.bsses}
        for path in paths - {self._path}:
            try:
                modes |= parse_status(control.request(path, "STATUS")).modes
            except RadioError as error:
                if error.fault is not Fault.UNREACHABLE:  # a BSS need not have a socket
                    raise
        return modes
