"""Why a radio moved or stayed, and what can go wrong. The values label metrics and JSON."""

from enum import Enum


class Reason(str, Enum):
    # Moves.
    DRAWN = "drawn"  # the paper's rule drew another channel
    CLEAN_CHANNEL = "clean_channel"
    BETTER_CHANNEL = "better_channel"
    SIDEWAYS = "sideways"  # about as good, to give the neighbours room to improve
    VISIT = "visit"  # it cannot scan, so it goes to look
    CHANCE = "chance"  # the small probability that every channel keeps
    REUNITE = "reunite"  # a switch left some BSSs behind
    GO_BACK = "go_back"  # the last move lost a client, or left the clients worse off
    LISTED_CHANNEL = "listed_channel"  # it was outside the `channels` that the user set
    RADAR_CHECK = "radar_check"  # to a radar block that is worth the outage of its check
    LOOK = "look"  # off a radar channel, from which it cannot scan, or back after listening
    RESTORE = "restore"  # to win back the width or the power that radar took
    RESCUE = "rescue"  # radar had left the AP off the air
    PIN = "pin"
    UNDO = "undo"
    # Stays that the policy chose.
    SATISFIED = "satisfied"
    REDRAWN = "redrawn"  # the paper's rule drew the same channel
    LEARNING = "learning"
    WAITING = "waiting"  # another channel is better, but perhaps not for long
    SEARCHING = "searching"
    LEAST_BAD = "least_bad"
    FOLLOWER = "follower"  # the only neighbours on its channel go wherever it goes
    # Stays that were imposed on it.
    STARTING = "starting"
    SWITCHING = "switching"
    VERIFYING = "verifying"  # it is waiting for its clients after a move
    SENSOR_UNKNOWN = "sensor_unknown"
    RADIO_DOWN = "radio_down"
    LEFT_ALONE = "left_alone"
    NO_CANDIDATES = "no_candidates"
    ON_DFS_CHANNEL = "on_dfs_channel"
    OTHERS_ACTED = "others_acted"
    RADAR = "radar"
    SWITCH_CAP = "switch_cap"
    CLIENTS_BUSY = "clients_busy"
    CLIENTS_AT_RISK = "clients_at_risk"  # a move would drop a client, or could not be verified
    QUIET_HOURS = "quiet_hours"  # an optional move waits for them
    BACKING_OFF = "backing_off"
    AWAITING_CHECK = "awaiting_check"  # a radar block is better, and its check must wait
    PINNED = "pinned"
    PAUSED = "paused"
    DRY_RUN = "dry_run"


MOVE_REASONS = (
    Reason.DRAWN,
    Reason.CLEAN_CHANNEL,
    Reason.BETTER_CHANNEL,
    Reason.SIDEWAYS,
    Reason.VISIT,
    Reason.CHANCE,
    Reason.REUNITE,
    Reason.GO_BACK,
    Reason.LISTED_CHANNEL,
    Reason.RADAR_CHECK,
    Reason.LOOK,
    Reason.RESTORE,
    Reason.RESCUE,
    Reason.PIN,
    Reason.UNDO,
)


class Fault(str, Enum):
    UNREACHABLE = "hostapd_unreachable"  # no socket, nobody behind it, or no permission
    TIMEOUT = "hostapd_timeout"
    BAD_STATUS = "bad_status"  # cut short, or makes no sense
    NOT_SERVING = "not_serving"  # disabled, starting, checking for radar, interface gone
    REGULATORY = "regulatory_unreadable"
    SENSOR = "sensor_failed"
    SCAN = "scan_failed"
    STATIONS = "stations_unreadable"  # the list of clients
    SWITCH_REFUSED = "switch_refused"
    SWITCH_UNCONFIRMED = "switch_unconfirmed"  # accepted, and never happened
    SWITCH_PARTIAL = "switch_partial"  # only some BSSs moved
    SWITCH_DEGRADED = "switch_degraded"  # it moved, and lost width or a mode
    SWITCH_ROLLED_BACK = "switch_rolled_back"  # the AP did not return from a restart
    SWITCH_HARMFUL = "switch_harmful"  # it lost a client, or left the clients worse off
    INTERNAL = "internal_error"
