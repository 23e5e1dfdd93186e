"""What is unwise in a config that is valid, as far as the file alone can tell."""

from collections.abc import Iterator

from cflagent.core.settings import Settings
from cflagent.daemon.config.file import Config
from cflagent.linux.finding import Finding

CFL_WARNING = (
    "policy cfl has no cap on switches, and where no channel is clean it switches every few "
    "rounds for ever; use policy adaptive where people depend on the AP"
)
_RADAR_CHANNELS = range(52, 145, 4)  # wherever they are allowed at all; no other band has them


def review(config: Config) -> Iterator[Finding]:
    every = [*config.radios.values()] or [config.defaults]
    yield from dict.fromkeys(finding for settings in every for finding in review_radio(settings))
    yield from review_daemon(config)


def review_daemon(config: Config) -> Iterator[Finding]:
    if config.dry_run:
        yield Finding("ok", "config", "`dry_run` is set, so no radio will move")


def review_radio(settings: Settings) -> Iterator[Finding]:
    if settings.policy == "cfl":
        yield Finding("warning", "config", *CFL_WARNING.rsplit("; ", 1))
    if settings.max_outage_s_per_day and not settings.dfs:
        text = "`max_outage_s_per_day` does nothing without `dfs`"
        yield Finding("warning", "config", text, "set 'dfs: true' to use radar channels")
    listed = settings.channels or ()
    if not settings.dfs and (radar := [n for n in listed if n in _RADAR_CHANNELS]):
        text = f"`channels` lists radar channels ({', '.join(map(str, radar))}), but `dfs` is off"
        remedy = "set 'dfs: true', or list other channels"
        if len(radar) == len(listed) > 1:
            yield Finding("failure", "config", f"{text}, so a radio can never move", remedy)
        else:
            yield Finding("warning", "config", f"{text}, so no radio moves there", remedy)
