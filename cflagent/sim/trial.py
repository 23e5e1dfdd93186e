"""A run as `cflagent simulate` makes it: with demands, and with each agent's last word."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from cflagent.agent.view import AgentView, ClientCounts
from cflagent.core.errors import InputError
from cflagent.core.observations import Permit
from cflagent.sim.demand import split
from cflagent.sim.outcome import Outcome, Standing
from cflagent.sim.runner import Simulation
from cflagent.sim.scenario import Scenario
from cflagent.sim.world.building import World
from cflagent.sim.world.fake_radio import FakeRadio
from cflagent.text.values import quote

_PROGRESS_STEPS = 500


def run_trial(
    site: Scenario, seed: int, duration_s: float, progress: Callable[[float], None] = lambda _: None
) -> Outcome:
    """`progress` is told the virtual time now and then."""
    for ap in site.aps:
        if ap.demand > len(site.channels):
            raise InputError(
                f"{site.name}: {quote(ap.name)} needs {ap.demand} colours at once, and there "
                f"are only {len(site.channels)}; raise --colours"
            )
    parts = split(site, seed)

    def make_radio(world: World, index: int) -> FakeRadio:
        others = [radio for radio in parts.radios[parts.owners[index]] if radio != index]
        return _OneOfSeveral(world, index, others) if others else FakeRadio(world, index)

    simulation = Simulation(parts.by_radio, seed, make_radio=make_radio)
    for step in range(1, _PROGRESS_STEPS):
        simulation.run_until(duration_s * step / _PROGRESS_STEPS)
        progress(simulation.world.now_s)
    simulation.run_until(duration_s)
    standings = {}
    for i, radios in enumerate(parts.radios):
        if i in simulation.agents and simulation.world.runs_agent(i):
            views = [simulation.agents[radio].view(duration_s) for radio in radios]
            view = min(views, key=lambda view: bool(view.satisfied))
            standings[i] = _standing(view, simulation.cut_off.get(i, ()), site)
    return replace(parts.joined(simulation.outcome()), standings=standings)


class _OneOfSeveral(FakeRadio):
    """An AP knows its own colours, so it lets no radio take one that another of its radios has."""

    def __init__(self, world: World, index: int, others: Sequence[int]) -> None:
        super().__init__(world, index)
        self._siblings = [world.aps[other] for other in others]

    def permits(self) -> Sequence[Permit]:
        taken = {(sibling.moving_to or sibling.channel).primary_mhz for sibling in self._siblings}
        return [permit for permit in super().permits() if permit.mhz not in taken]


def _standing(view: AgentView, earlier: Sequence[ClientCounts], site: Scenario) -> Standing:
    listed = {channel.number for channel in site.channels if channel.band != "slot"}
    return Standing(
        view.reason.value,
        view.explanation,
        tuple(neighbour.ssid for neighbour in view.neighbours if neighbour.follows),
        tuple(entry for entry in view.ruled_out if entry.number in listed),
        ClientCounts(*map(sum, zip(view.client_totals, *earlier, strict=True))),
    )
