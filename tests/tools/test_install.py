"""Each way of installing gives a working command, away from the checkout."""

import gzip
import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from tools.lab.install import CHECKOUT, copy_source, install, pip_install
from tools.packaging import cli_reference

UNIT = CHECKOUT / "systemd/cflagent.service"


def run(*command, **options):
    return subprocess.check_output(command, text=True, **options)


def assert_simulates(command, folder):
    result = json.loads(run(*command, "simulate", "--duration", "5m", "--json", cwd=folder))
    assert result["aps"]
    assert result["switches"]


def test_from_a_wheel(tmp_path):
    assert_simulates([install(tmp_path) / "cflagent"], tmp_path)


def test_from_a_git_url(program, tmp_path):
    repository = copy_source(tmp_path / "repository")
    shutil.copy(CHECKOUT / ".gitignore", repository)
    git = [program("git"), "-C", repository, "-c", "user.name=test", "-c", "user.email="]
    env = {"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1"}
    for words in ("init --quiet", "add .", "commit --quiet --message test"):
        run(*git, *words.split(), env=env)
    bin_dir = pip_install(tmp_path, f"git+{repository.as_uri()}")
    assert_simulates([bin_dir / "cflagent"], tmp_path)


@pytest.fixture(scope="module")
def deb(program, tmp_path_factory):
    """The package, with its files unpacked beside it."""
    folder = tmp_path_factory.mktemp("deb")
    program("dpkg-deb")
    run(
        "dpkg-deb", "--extract", run(CHECKOUT / "tools/packaging/build-deb", folder).strip(), folder
    )
    return folder / "cflagent.deb"


def test_from_the_files_of_the_deb(deb):
    packages = deb.parent / "usr/lib/python3/dist-packages"
    assert_simulates([sys.executable, "-m", "cflagent"], packages)
    listing = [line.split() for line in run("dpkg-deb", "--contents", deb).splitlines()]
    assert {owner for _, owner, *_ in listing} == {"root/root"}
    assert {mode for mode, *_ in listing} == {"drwxr-xr-x", "-rw-r--r--", "-rwxr-xr-x"}


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", re.sub(r"(?s)```.*?```", "", page.read_text()))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(pages, root):
    for page in pages:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text()):
            path, _, anchor = link.partition("#")
            target = root / path[1:] if path[:1] == "/" else page.parent / (path or page.name)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                yield page.name, link


def test_every_link_in_the_manual_works_in_the_checkout_and_in_the_deb(deb):
    pages = [CHECKOUT / "README.md", *(CHECKOUT / "docs").glob("*.md")]
    assert list(broken_links(pages, CHECKOUT)) == []
    packaged = [deb.parent / "usr/share/doc/cflagent" / page.name for page in pages]
    assert list(broken_links(packaged, deb.parent)) == []
    assert "](examples/config.yaml)" in packaged[0].with_name("configuration.md").read_text()


def test_the_man_page_and_the_completion_are_those_of_todays_parser():
    for path, text in cli_reference.files().items():
        assert path.read_text() == text, "run: python -m tools.packaging.cli_reference"


def test_the_man_page_has_every_option_that_help_names(deb, program):
    source = gzip.decompress((deb.parent / "usr/share/man/man8/cflagent.8.gz").read_bytes())
    command = [program("groff"), "-man", "-Tascii", "-P-cbou", "-rHY=0", "-ww"]
    shown = subprocess.run(command, input=source, capture_output=True)
    assert shown.stderr == b""
    sections = shown.stdout.decode().split("\n   cflagent ")[1:]
    for (name, parser), section in zip(cli_reference.commands().items(), sections, strict=True):
        assert section.startswith(name)
        for option in re.findall(r"--\w[\w-]*", parser.format_usage()):
            assert option in section


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("re", "resume report"),
        ("run --d", "--dry-run"),
        ("run --fake --sp", "--speed"),
        ("check --config-", "--config-only"),
        ("check --config cfl", "cflagent.deb"),
        ("check --config = cfl", "cflagent.deb"),
        ("pause --for cfl", ""),
        ("inspect cfl", "cflagent.deb"),
        ("simulate cfl", "cflagent.deb"),
    ],
)
def test_bash_completes(deb, program, typed, offered):
    script = (
        '. usr/share/bash-completion/completions/cflagent; COMP_WORDS=(cflagent "$@"); '
        'COMP_CWORD=$#; _cflagent; echo "${COMPREPLY[*]}"'
    )
    assert (
        run(program("bash"), "-c", script, "-", *typed.split(), cwd=deb.parent).strip() == offered
    )


def test_the_units_exposure_is_at_most_2_5(program):
    analyze = program("systemd-analyze")
    if int(run(analyze, "--version").split()[1]) < 250:
        pytest.skip("systemd-analyze can judge a unit's file from version 250 on")
    report = run(analyze, "security", "--offline=true", UNIT)
    assert float(report.rpartition("cflagent.service:")[2].split()[0]) <= 2.5
