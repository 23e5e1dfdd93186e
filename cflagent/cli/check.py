"""`cflagent check`: validates the config, then tests the machine. It changes nothing."""

import argparse
import textwrap
from collections import Counter
from collections.abc import Iterator

from cflagent.core.words import count, printable
from cflagent.daemon.checks import check_daemon
from cflagent.daemon.config import DEFAULT_PATH, Config, find_config, load_config
from cflagent.daemon.options import add_config_argument
from cflagent.daemon.supervisor import CFL_WARNING
from cflagent.linux.backend import LinuxBackend
from cflagent.linux.probe import Finding, probe, probe_directory

configure = add_config_argument

_MARKS = {"ok": "ok", "warning": "warning", "failure": "FAILED"}


def execute(args: argparse.Namespace) -> int:
    config = load_config(find_config(args.config))
    levels: Counter[str] = Counter()
    for title, findings in _sections(config):
        print(printable(title))
        for finding in findings:
            levels[finding.level] += 1
            _print(f"{finding.subject}: {finding.text}", f"  {_MARKS[finding.level]:9}")
            _print(finding.remedy, f"{'':11}To mend: ")
        print(flush=True)
    warnings = count(levels["warning"], "warning")
    if levels["failure"]:
        print(f"Not ready: {count(levels['failure'], 'failure')} and {warnings}.")
        return 1
    print(f"Ready, with {warnings}." if levels["warning"] else "Ready.")
    return 0


def _sections(config: Config) -> Iterator[tuple[str, list[Finding]]]:
    verdict = (
        f"{config.path} is valid" if config.path else f"no {DEFAULT_PATH}, so the defaults apply"
    )
    machine = [Finding("ok", "config", verdict), *probe_directory(config.hostapd_dir)]
    yield "This machine", [*machine, *check_daemon(config)]
    interfaces = config.radios or LinuxBackend(config.hostapd_dir, exclusive=False).discover()
    for interface, settings in config.managed(interfaces).items():
        findings = probe(config.hostapd_dir, interface, settings)
        if settings.policy == "cfl":
            findings = [*findings, Finding("warning", "config", *CFL_WARNING.rsplit("; ", 1))]
        yield f"Radio {interface}", findings


def _print(text: str, lead: str) -> None:
    # Paths and commands stay whole, to be copied.
    for line in textwrap.wrap(
        printable(text),
        79,
        initial_indent=lead,
        subsequent_indent=" " * 11,
        break_long_words=False,
        break_on_hyphens=False,
    ):
        print(line)
