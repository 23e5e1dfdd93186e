"""The files around the LuCI page: its rights, its plugin for rpcd and its translation template."""

import json
import os
import subprocess

import pytest

from cflagent.daemon.openwrt import procd
from tests.daemon.harness import until
from tools.luci import template
from tools.luci.server import FILES

PLUGIN = FILES / "usr/libexec/rpcd/luci.cflagent"
# Just enough of a router. tools/openwrt has the real programs.
ROUTER = """
uci() { [ "$1" = -q ] && echo "$ENABLED" || echo "uci $*" >>calls; }
ubus() { :; }
jsonfilter() { case $3 in *.pid) echo "$PID" ;; *.running) echo "$RUNNING" ;; esac; }
logread() { echo older; printf '%s\\n' "Thu Dec 24 16:00:00 2026 daemon.info cflagent[7]: $LINE"; }
"""
INIT = """#!/bin/sh
[ "$1" != enabled ] || exit "${NOT_AT_BOOT:-0}"
echo "$1" >>calls
while [ "$1" = restart ] && [ -e frozen ]; do sleep 0.05; done
"""


@pytest.fixture
def plugin(program, tmp_path):
    (tmp_path / "init").write_text(INIT)
    (tmp_path / "init").chmod(0o755)
    script = PLUGIN.read_text().replace("/etc/init.d/cflagent", "./init").replace("/var/run", ".")

    def call(*arguments, **env):
        command = [program("busybox"), "sh", "-c", ROUTER + script, "plugin", *arguments]
        return json.loads(subprocess.check_output(command, cwd=tmp_path, env=env, timeout=60))

    return call


@pytest.mark.parametrize(
    ("router", "state"),
    [
        ({"ENABLED": "Off"}, {"state": "disabled"}),
        ({}, {"state": "stopped", "at_boot": True}),
        ({"NOT_AT_BOOT": "1"}, {"state": "stopped", "at_boot": False}),
        (
            {"RUNNING": "false", "LINE": 'no "a\\b"\t[1]: x'},
            {"state": "failing", "log": "no 'a/b'[1]: x"},
        ),
    ],
)
def test_the_plugin_tells_why_the_daemon_is_down(plugin, router, state):
    assert plugin("call", "state", **router) == state


def test_the_plugin_tells_a_new_process_from_an_old_one(plugin):
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as new:
        states = [plugin("call", "state", PID=str(pid)) for pid in (new.pid, os.getpid())]
    assert {each["state"] for each in states} == {"running"}
    assert -1 <= states[0]["age_s"] <= min(states[1]["age_s"], 30)


def test_the_plugin_starts_it_once_and_does_not_wait(plugin, tmp_path):
    (tmp_path / "frozen").touch()
    try:
        assert [plugin("call", "start", ENABLED="0") for _ in range(2)] == [{}, {}]
        assert plugin("call", "state") == {"state": "restarting"}
    finally:
        (tmp_path / "frozen").unlink()
    until(lambda: plugin("call", "state")["state"] == "stopped")
    calls = ["uci set cflagent.main.enabled=1", "uci commit cflagent", "enable", "restart"]
    assert (tmp_path / "calls").read_text().splitlines() == calls


def test_the_page_has_only_its_own_rights_and_every_view_exists(plugin):
    (rights,) = json.loads(next(FILES.glob("usr/share/rpcd/acl.d/*")).read_text()).values()
    read, write = rights["read"].pop("ubus"), rights["write"].pop("ubus")
    assert rights["read"] == rights["write"] == {"uci": ["cflagent"]}
    assert read == {"cflagent": ["status", "history", "quote"], "luci.cflagent": ["state"]}
    assert write.pop("uci") == ["commit"]
    offered = {"cflagent": set(procd.METHODS), "luci.cflagent": set(plugin("list"))}
    assert {name: {*read[name], *write[name]} for name in write} == offered
    menu = json.loads(next(FILES.glob("usr/share/luci/menu.d/*")).read_text())
    views = {entry["action"].get("path") for entry in menu.values()} - {None}
    assert views == {f"cflagent/{path.stem}" for path in FILES.glob("www/**/view/cflagent/*")}


def test_the_translation_template_is_that_of_todays_page():
    saved = template.PATH.read_text(encoding="utf-8")
    assert saved == template.template(), "run: python -m tools.luci.template"
    assert 'msgid "End the dry run\u2026"\nmsgstr ""\n' in saved
