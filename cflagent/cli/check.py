"""`cflagent check`: validates the config, then tests the machine. It changes nothing."""

import argparse
import json
import textwrap
from collections import Counter
from collections.abc import Iterable

from cflagent.core.errors import InputError
from cflagent.core.words import count, printable
from cflagent.daemon.config.file import Config
from cflagent.daemon.config.review import review
from cflagent.daemon.config.sources import describe, read_config
from cflagent.daemon.options import add_config_argument
from cflagent.linux.finding import Finding

_MARKS = {"ok": "ok", "warning": "warning", "failure": "FAILED"}
Sections = Iterable[tuple[str, list[Finding]]]


def configure(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.add_argument(
        "--config-only",
        action="store_true",
        help="only validate the config; needs no hostapd, no Wi-Fi and no root",
    )
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")
    # For the systemd unit, which runs this as root: the daemon may not read hostapd's config.
    parser.add_argument("--copy-hostapd-rules", action="store_true", help=argparse.SUPPRESS)


def execute(args: argparse.Namespace) -> int:
    try:
        config = read_config(args.config)
    except InputError as error:
        if args.json:
            _print_json([("Config", [Finding("failure", "config", str(error))])])
        raise
    if args.copy_hostapd_rules:
        from cflagent.linux.hostapd.config_files import copy_rules

        copy_rules(config.hostapd_dir)
        return 0
    if args.config_only:
        return _check_config(config, args.json)
    from cflagent.daemon.checks import sections  # needs Linux, which --config-only does not

    return _print_json(sections(config)) if args.json else _print_sections(sections(config))


def _check_config(config: Config, as_json: bool) -> int:
    findings = list(review(config))
    failed = any(finding.level == "failure" for finding in findings)
    if as_json:
        valid = [] if failed else [Finding("ok", "config", describe(config))]
        return _print_json([("Config", valid + findings)])
    if not failed:
        print(f"ok: {printable(describe(config))}")
    for finding in findings:
        text = "; ".join(filter(None, (finding.text, finding.remedy)))
        _print(text, f"{_MARKS[finding.level] + ':':11}")
    return int(failed)


def _print_json(sections: Sections) -> int:
    findings = [{"section": title, **f._asdict()} for title, found in sections for f in found]
    levels = Counter(finding["level"] for finding in findings)
    totals = {"failures": levels["failure"], "warnings": levels["warning"]}
    print(json.dumps({"ready": not levels["failure"], **totals, "findings": findings}, indent=2))
    return int(levels["failure"] > 0)


def _print_sections(sections: Sections) -> int:
    levels: Counter[str] = Counter()
    for title, findings in sections:
        print(printable(title))
        for finding in findings:
            levels[finding.level] += 1
            _print(f"{finding.subject}: {finding.text}", f"  {_MARKS[finding.level]:9}")
            _print(finding.remedy, f"{'':11}{'To use' if finding.level == 'ok' else 'To mend'}: ")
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
