"""`cflagent check`: validates the config, then tests the machine. It changes nothing."""

import argparse
import textwrap
from collections import Counter

from cflagent.core.words import count, printable
from cflagent.daemon.config.file import Config
from cflagent.daemon.config.sources import describe, read_config
from cflagent.daemon.options import add_config_argument
from cflagent.daemon.supervisor import CFL_WARNING

_MARKS = {"ok": "ok", "warning": "warning", "failure": "FAILED"}


def configure(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.add_argument(
        "--config-only",
        action="store_true",
        help="only validate the config; needs no hostapd, no Wi-Fi and no root",
    )
    # For the systemd unit, which runs this as root: the daemon may not read hostapd's config.
    parser.add_argument("--copy-hostapd-rules", action="store_true", help=argparse.SUPPRESS)


def execute(args: argparse.Namespace) -> int:
    config = read_config(args.config)
    if args.copy_hostapd_rules:
        from cflagent.linux.hostapd.config_files import copy_rules

        copy_rules(config.hostapd_dir)
        return 0
    return _check_config(config) if args.config_only else _check_machine(config)


def _check_config(config: Config) -> int:
    print(f"ok: {printable(describe(config))}")
    if any(settings.policy == "cfl" for settings in config.radios.values() or [config.defaults]):
        _print(CFL_WARNING, "warning:   ")
    return 0


def _check_machine(config: Config) -> int:
    from cflagent.daemon.checks import sections  # needs Linux, which --config-only does not

    levels: Counter[str] = Counter()
    for title, findings in sections(config):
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
