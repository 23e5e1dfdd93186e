"""Carries one switch through: charge for it, send it, confirm it, and back off if it fails.

Confirmation is by asking again, never by subscribing to hostapd's events: a subscriber that stops
reading freezes hostapd, and an agent can be stopped at any moment.
"""

from collections.abc import Callable
from typing import Any

from cflagent.agent import saved_values as saved
from cflagent.agent.clients.verify import is_arrival
from cflagent.agent.journal import Journal
from cflagent.agent.open_channels import Spectrum, check_s
from cflagent.agent.radar.budget import RESTART_S, OutageBudget
from cflagent.agent.radio import RadarOutageError, Radio, RadioError, RadioStatus
from cflagent.agent.view import Move
from cflagent.core.cap import SwitchCap
from cflagent.core.channels import Channel, overlaps
from cflagent.core.reasons import Fault, Reason

POLL_S = 1.25
_CONFIRM_S = 15.0
_AFTER_ERROR_S = 3.5  # hostapd can answer FAIL with some BSSs already counting down
_LONGEST_BACKOFF_ROUNDS = 180
_NEVER_BEGAN = (Fault.SWITCH_REFUSED, Fault.UNREACHABLE, Fault.NOT_SERVING)


class Attempt:
    def __init__(
        self, before: RadioStatus, target: Channel, reason: Reason, why: str, check_s: float
    ) -> None:
        self.before = before
        self.target = target
        self.reason = reason
        self.why = why
        self.check_s = check_s  # of the radar check on the way, if there is one
        self.patience_s = _CONFIRM_S + check_s * 1.5
        self.charged = bool(check_s) and before.clients != 0  # to the budget for outages
        self.check_seen = False
        self.outage_s = 0.0
        # Counted from the first poll, since saving state and a restart of the AP take time too.
        self.deadline_s: float | None = None
        self.error: RadioError | None = None


class Switcher:
    def __init__(
        self, radio: Radio, spectrum: Spectrum, journal: Journal, save: Callable[[float], None]
    ) -> None:
        self._radio = radio
        self._spectrum = spectrum
        self._journal = journal
        self._save = save
        self._failures = 0  # in a row
        self._failed_for: Reason | None = None
        self.cap = SwitchCap()
        self.budget = OutageBudget()
        self.attempt: Attempt | None = None
        self._retry_at_s = float("-inf")
        self.split_by: Attempt | None = None  # the switch that left BSSs behind

    def wait_s(self, reason: Reason, now_s: float) -> float:
        """How much longer to back off. The way back waits out only its own failures."""
        if reason is Reason.GO_BACK and self._failed_for is not reason:
            return 0.0
        return max(self._retry_at_s - now_s, 0.0)

    def forgive(self) -> None:
        """A new order from the operator waits out no earlier failure."""
        self._failures, self._retry_at_s = 0, float("-inf")

    def start(
        self, status: RadioStatus, target: Channel, reason: Reason, why: str, now_s: float
    ) -> None:
        length_s = check_s(target, self._spectrum.permits)
        self.attempt = attempt = Attempt(status, target, reason, why, length_s)
        self.cap.spend(now_s)
        if attempt.charged:
            self.budget.charge(length_s + RESTART_S, now_s)
        self._save(now_s)  # first, so that no crash can lose the charge
        try:
            # A lost client is worth a restart, where the operator allows those.
            refused = reason is Reason.GO_BACK and self._failed_for is reason
            if status.can_announce and not (refused and self._spectrum.settings.switch_by_restart):
                self._radio.switch(target)
            else:
                self._radio.restart_on(target)
        except RadioError as error:
            attempt.error = error
            if error.fault is not Fault.TIMEOUT:  # a late answer may still be a yes
                attempt.patience_s = _AFTER_ERROR_S
        else:
            if length_s:
                self._journal.counts.radar_checks += 1
                self._journal.off_the_air("radar_check", now_s)

    def poll(self, period_s: float, now_s: float) -> tuple[RadioStatus | None, bool]:
        """Check on the attempt, which ends if its outcome is known.

        Returns the radio's status, if it has one, and whether the move was made.
        """
        attempt = self.attempt
        assert attempt is not None
        if attempt.deadline_s is None:
            attempt.deadline_s = now_s + attempt.patience_s
        status, trouble = None, None
        try:
            status = self._radio.status()
        except RadioError as error:
            trouble = error
            if error.fault is Fault.SWITCH_ROLLED_BACK:  # the radio has undone it, and says so once
                attempt.error, attempt.deadline_s = error, now_s
        if attempt.check_s and self._check_has_failed(attempt, status, trouble, now_s):
            attempt.deadline_s = now_s
        if (
            status
            and not status.split
            and is_arrival(attempt.before.channel, attempt.target, status.channel)
        ):
            self._succeed(attempt, status, period_s, now_s)
            return status, True
        elsewhere = status and not status.split and status.channel != attempt.before.channel
        # A background check waits on another block.
        if (
            elsewhere and not (attempt.check_s and attempt.before.background_radar)
        ) or now_s >= attempt.deadline_s:
            self._give_up(attempt, status, trouble, period_s, now_s)
        return status, False

    def _check_has_failed(
        self, attempt: Attempt, status: RadioStatus | None, trouble: RadioError | None, now_s: float
    ) -> bool:
        """Follows a radar check. hostapd leaves one unfinished only for radar."""
        self._spectrum.read(self._radio, now_s)
        if status:
            attempt.outage_s += self._journal.on_the_air(now_s)
            failed = attempt.check_seen and not overlaps(status.channel, attempt.target)
        else:
            self._journal.off_the_air("radar_check", now_s)
            failed = False
        if isinstance(trouble, RadarOutageError):
            running = trouble.check_left_s is not None
            ours = running and (
                trouble.channel is None or overlaps(trouble.channel, attempt.target)
            )
            failed, attempt.check_seen = not ours, attempt.check_seen or ours
        if failed:
            self._spectrum.infer_radar(attempt.target, now_s)
            attempt.error = RadioError(Fault.SWITCH_UNCONFIRMED, "radar was seen during its check")
        return failed

    def _settle(self, attempt: Attempt, status: RadioStatus | None, now_s: float) -> None:
        if attempt.charged and status:
            self.budget.settle(attempt.outage_s, now_s)

    def save(self, now_s: float) -> saved.Data:
        return {"switch_ages_s": [saved.age_s(at_s, now_s) for at_s in self.cap.recent(now_s)]}

    def restore(self, data: Any, taken_at_s: float, now_s: float) -> None:
        self.cap.times_s = sorted(saved.moment_s(age, taken_at_s) for age in data["switch_ages_s"])

    def _succeed(
        self, attempt: Attempt, status: RadioStatus, period_s: float, now_s: float
    ) -> None:
        before, after = attempt.before, status.channel
        self.attempt, self.split_by, self._failures = None, None, 0
        self._failed_for = None
        self._settle(attempt, status, now_s)
        line = f"moved from {before.channel} to {after}: {attempt.why}"
        self._journal.moved(Move(now_s, before.channel, after, attempt.reason, line))
        lost = sorted(before.modes - status.modes)
        if after.width_mhz < attempt.target.width_mhz:
            lost.insert(0, f"its {attempt.target.width_mhz} MHz width")
        if lost:
            message = f"the AP moved but lost {' and '.join(lost)}; restart hostapd to restore it"
            self._journal.switch_failed(attempt.target, RadioError(Fault.SWITCH_DEGRADED, message))
            self._retry_at_s = now_s + _LONGEST_BACKOFF_ROUNDS * period_s

    def _give_up(
        self,
        attempt: Attempt,
        status: RadioStatus | None,
        trouble: RadioError | None,
        period_s: float,
        now_s: float,
    ) -> None:
        unmoved = status is not None and status.channel == attempt.before.channel
        if status and status.split and not attempt.before.split:
            self.split_by = attempt
            error = RadioError(Fault.SWITCH_PARTIAL, "only some of the radio's BSSs moved")
        elif attempt.error:
            error = attempt.error
            if unmoved and error.fault in _NEVER_BEGAN:
                self.cap.refund()
        elif status and status.split:
            error = RadioError(Fault.SWITCH_PARTIAL, "the radio's BSSs are still apart")
        else:
            where = f"the AP is on {status.channel}" if status else str(trouble)
            error = RadioError(Fault.SWITCH_UNCONFIRMED, f"hostapd accepted it, but {where}")
        self.attempt = None
        self._settle(attempt, status, now_s)
        self._journal.switch_failed(attempt.target, error)
        if attempt.reason is Reason.GO_BACK and self._failed_for is not attempt.reason:
            self._failures = 0
        self._failures, self._failed_for = min(self._failures + 1, 16), attempt.reason
        wait_s = min(2**self._failures, _LONGEST_BACKOFF_ROUNDS) * period_s
        self._retry_at_s = now_s + wait_s
        if self._failures > 1:  # it may be this channel that hostapd will not take
            self._spectrum.avoid(attempt.target, now_s + 2 * wait_s)
