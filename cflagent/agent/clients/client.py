"""The one record of a client. Its address is known only while it is listed, and is never saved."""

from math import inf

from cflagent.core.channels import Channel
from cflagent.core.observations import Station

PROMPT_S = 12.0  # an answer to a poll within this, and not a frame that it would have sent anyway
SILENCE_S = 330.0  # hostapd forgets a client that it has not heard for five minutes
_SLACK_S = 2.6  # two steps of a roll call: one to poll, and one to hear
_IN_USE_KBPS = 20.0  # less than a voice call


class Client:
    __slots__ = (
        "active_at_s",
        "answer_s",
        "answered_at_s",
        "asked_at_s",
        "followed_as_heir",
        "followed_to",
        "founder",
        "heard_at_s",
        "heir",
        "joined_at_s",
        "key",
        "no_requests_until_s",
        "prompt_answers",
        "reconnects",
        "saved",
        "seen_at_s",
        "station",
        "stayed_away",
        "tenure_s",
        "visit_s",
    )

    def __init__(self, key: int, *, founder: bool) -> None:
        self.key = key  # a salted hash of its address
        self.founder = founder  # it was here when the radio began to watch, and has never left
        self.tenure_s = 0.0  # connected here, over all its visits
        self.visit_s = 0.0  # of that, since it last left by itself
        self.seen_at_s = -inf  # in the list
        self.reconnects = False  # it dropped at the last announced switch, and came back
        self.stayed_away = 0  # times that a phone left at a switch, and did not return with the AP
        self.followed_to: Channel | None = None  # at its last move that was no way back
        self.heir = False  # it came just as a client like it vanished at a switch
        self.followed_as_heir = False  # and that was on a new channel
        self.no_requests_until_s = -inf  # an 802.11k request dropped it
        self.saved = False
        # Of its present connection.
        self.station: Station | None = None
        self.joined_at_s = self.heard_at_s = self.active_at_s = -inf
        self.asked_at_s: float | None = None  # first polled since it was last heard
        self.answered_at_s = -inf  # when it was last found to have answered
        self.answer_s = 0.0  # the longest that it has taken to be heard
        self.prompt_answers = 0

    @property
    def is_prompt(self) -> bool:
        """Whether it answers polls. One answer may be a frame that came by chance."""
        return self.prompt_answers >= 2 and self.answer_s <= PROMPT_S

    @property
    def longest_silence_s(self) -> float:
        """That need not mean anything. Gaps between a client's own frames vary a good deal."""
        if self.answer_s > PROMPT_S:
            return min(4 * self.answer_s, SILENCE_S)
        return 0.0 if self.is_prompt else SILENCE_S

    def is_mute(self, now_s: float) -> bool:
        """It stays listed, yet gives no sign of life for longer than is worth waiting."""
        unanswered_s = 0.0 if self.asked_at_s is None else now_s - self.asked_at_s
        return max(unanswered_s, self.answer_s) > SILENCE_S

    def is_accounted_for(self, now_s: float) -> bool:
        """It was heard as lately as can be expected of it. Being listed proves nothing."""
        allowed_s = self.answer_s + min(self.answer_s, PROMPT_S) + _SLACK_S
        # On a busy router, one step of a roll call can take longer than that.
        lately = now_s - self.heard_at_s <= allowed_s or now_s == self.answered_at_s
        return lately and self.answer_s <= SILENCE_S

    def is_around(self, now_s: float) -> bool:
        """It is listed, and not known to have fallen silent."""
        return self.station is not None and not (
            self.asked_at_s is not None
            and now_s - self.asked_at_s > PROMPT_S
            and not self.is_accounted_for(now_s)
        )

    def take(self, station: Station, acks_prove: bool, now_s: float) -> None:
        """Take in a reading."""
        before, since_s, connected_s = self.station, self.seen_at_s, station.connected_s
        if before and connected_s is not None and connected_s < now_s - self.joined_at_s - 3:
            before = None  # it has joined anew
        heard_at_s = self.heard_at_s
        if acks_prove and station.idle_s is not None:
            heard_at_s = max(heard_at_s, now_s - station.idle_s)
        if before is None:
            self.joined_at_s = now_s - (connected_s or 0.0)
            stayed_s = min(connected_s or 0.0, now_s - since_s)
            self.asked_at_s, self.answer_s, self.prompt_answers = None, 0.0, 0
            if connected_s is not None:  # in whole seconds
                heard_at_s = max(heard_at_s, self.joined_at_s - 1)
        else:
            stayed_s = now_s - since_s
            if station.rx_packets != before.rx_packets:
                heard_at_s = max(heard_at_s, since_s)
            moved_bytes = (station.traffic_bytes or 0) - (before.traffic_bytes or 0)
            if moved_bytes * 0.008 >= _IN_USE_KBPS * (now_s - since_s):
                self.active_at_s = now_s
        # The list is read a little after `now_s`, so a frame seems earlier than it was.
        if self.asked_at_s is not None and heard_at_s > min(
            self.asked_at_s - 0.25, self.heard_at_s + 2
        ):
            delay_s, self.asked_at_s, self.answered_at_s = heard_at_s - self.asked_at_s, None, now_s
            self.prompt_answers += delay_s <= PROMPT_S
            if delay_s > PROMPT_S:  # polls do not wake it, so its whole silence is to be expected
                delay_s = max(delay_s, min(heard_at_s - self.heard_at_s, SILENCE_S - 1))
            self.answer_s = max(self.answer_s, delay_s)
        self.tenure_s += stayed_s
        self.visit_s += stayed_s
        self.station, self.seen_at_s, self.heard_at_s = station, now_s, heard_at_s
