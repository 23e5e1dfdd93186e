"""Small sites, for the tests of the agent and the simulator."""

from cflagent.core.settings import Settings
from cflagent.sim.scenario import Ap, Client, Scenario
from cflagent.sim.sites.spectrum import channel
from tools.soak.rig import boxes, run

ONE, SIX, ELEVEN = THREE = tuple(channel("2.4", number) for number in (1, 6, 11))


def ours(at=ONE, **more):
    return {"channel": at, **more}


def theirs(at=ONE, **more):
    return {"channel": at, "managed": False, **more}


def client(name="phone", signal_dbm=-60.0, hears=None, **kind):
    """A station of the first AP."""
    return Client(name, 0, {0: signal_dbm, **(hears or {})}, **kind)


def clique(*aps, channels=THREE, **more):
    """Everyone hears everyone at -60 dBm. `more` has fields of the scenario and of its settings."""
    settings = {key: more.pop(key) for key in list(more) if hasattr(Settings, key)}
    return Scenario(
        "clique",
        tuple(channels),
        [Ap(f"ap{n}", **fields) for n, fields in enumerate(aps)],
        [{j: -60.0 for j in range(len(aps)) if j != i} for i in range(len(aps))],
        Settings(**settings),
        **more,
    )


def lone(*aps, seed=1, **more):
    """The box of the only managed AP of a clique."""
    (box,) = boxes(clique(*aps, **more), seed)
    return box


def wait(box, duration_s):
    run([box], duration_s)
    return box.view()


def told(box):
    return "\n".join(getattr(e, "text", None) or getattr(e, "explanation", "") for e in box.events)
