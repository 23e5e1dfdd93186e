"""The ubus object and procd's watchdog, on a stand-in for ubusd. tools/openwrt has the real one."""

import json
import queue
import socket
import threading
from contextlib import suppress

import pytest

from cflagent.core.errors import InputError
from cflagent.daemon.openwrt import blobmsg, procd, standby, ubus
from cflagent.daemon.openwrt.ubus import (
    A_DATA,
    A_METHOD,
    A_OBJECT,
    A_PATH,
    A_SIGNATURE,
    A_STATUS,
    Message,
)
from cflagent.daemon.signals import Signal, SignalQueue
from tests.daemon.harness import PATIENCE_S, KeptLog, until

# What OpenWrt 24.10's `ubus call` sent for these arguments.
ARGUMENTS = {"interface": "caf\xe9", "n": -7, "big": 2**40, "f": -61.5, "on": True, "no": None}
ARGUMENTS["list"] = [1, {"a": ""}]
RECORDED = bytes.fromhex(
    "0005000200001234000000ac03000008000012340400000a706175736500000007000094830000160009696e7465"
    "726661636500636166c3a90000008500000c00016e00fffffff98400001400036269670000000000010000000000"
    "8800001000016600c04ec000000000008700000d00026f6e00000000010000008000000c00026e6f000000008100"
    "002c00046c69737400008500000c00000000000000018200001400000000830000090001610000000000"
)
OBJECT = b"\0\0\x12\x34"


class Bus:
    """Answers every request, and notes the calls and the objects."""

    def __init__(self, path):
        self.calls, self.objects = [], queue.Queue()
        self.listener = socket.socket(socket.AF_UNIX)
        self.listener.bind(path)
        self.listener.listen()
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                self._attend(ubus.Connection(self.listener.accept()[0]))

    def _attend(self, client):
        client.send(Message(ubus.HELLO, 0, 77, {}))
        with suppress(OSError):
            while True:
                asked = client.receive()
                if asked.kind == ubus.INVOKE:
                    self.calls.append(
                        (asked.fields[A_METHOD], blobmsg.decode(asked.fields[A_DATA]))
                    )
                client.send(asked._replace(kind=ubus.DATA, fields={A_OBJECT: OBJECT}))
                client.send(asked._replace(kind=ubus.STATUS, fields={A_STATUS: bytes(4)}))
                if asked.kind == ubus.ADD_OBJECT:
                    return self.objects.put((client, asked.fields))
        return client.close()


def invoke(client, method, data):
    """The reply's table, or its status if there is none."""
    fields = {A_OBJECT: OBJECT, A_METHOD: blobmsg.c_string(method), A_DATA: data}
    client.send(Message(ubus.INVOKE, 9, 55, fields))
    reply = client.receive()
    assert (reply.sequence, reply.peer, reply.fields[A_OBJECT]) == (9, 55, OBJECT)
    if reply.kind == ubus.STATUS:
        return reply.fields[A_STATUS][3]
    assert client.receive().fields[A_STATUS] == bytes(4)
    return blobmsg.decode(reply.fields[A_DATA])


def echo(request):
    asked = json.loads(request)
    if asked["interface"] == "bug":
        return {"result": {"late": (asked[key] for key in ["absent"])}}
    return {"error": "no"} if asked["interface"] == "x" else {"result": asked}


@pytest.fixture
def bus(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ubus, "SOCKET_PATH", "ubus.sock")
    monkeypatch.setenv(procd.INSTANCE_VARIABLE, "run7")
    bus = Bus("ubus.sock")
    yield bus
    bus.listener.shutdown(socket.SHUT_RDWR)
    bus.listener.close()


@pytest.fixture
def log():
    return KeptLog()


@pytest.fixture
def daemon(bus, log):
    daemon = procd.Procd(echo, log)
    yield daemon
    daemon.close()


def test_messages_are_those_of_libubus():
    ours, theirs = socket.socketpair()
    with ours, theirs:
        fields = {A_OBJECT: OBJECT, A_METHOD: b"pause\0", A_DATA: blobmsg.encode(ARGUMENTS)}
        ubus.Connection(ours).send(Message(ubus.INVOKE, 2, 0x1234, fields))
        assert theirs.recv(999) == RECORDED
        theirs.sendall(RECORDED)
        assert blobmsg.decode(ubus.Connection(ours).receive().fields[A_DATA]) == ARGUMENTS


def test_tuples_and_iterators_are_lists():
    assert blobmsg.encode({"a": (1, iter(["x", {}]))}) == blobmsg.encode({"a": [1, ["x", {}]]})


def test_no_ssid_breaks_a_string():
    assert blobmsg.decode(blobmsg.encode({"ssid": "a\0b\udcff"})) == {"ssid": "a\ufffdb?"}


def test_it_feeds_the_watchdog_now_and_then(bus, daemon, monkeypatch):
    monkeypatch.setattr(procd, "FEED_EVERY_S", 1e6)
    daemon.alive()
    daemon.alive()
    assert bus.calls == [(b"watchdog\0", {"name": "cflagent", "instance": "run7"})]
    monkeypatch.setattr(procd, "FEED_EVERY_S", 0)
    daemon.alive()
    assert len(bus.calls) == 2


def test_it_keeps_off_the_bus_unless_procd_started_it(bus, log, monkeypatch):
    monkeypatch.delenv(procd.INSTANCE_VARIABLE)
    procd.Procd(echo, log).alive()
    assert not bus.calls
    assert bus.objects.empty()


def test_the_object_passes_on_commands_and_outlives_bad_ones(bus, daemon, log):
    daemon.alive()
    client, fields = bus.objects.get(timeout=PATIENCE_S)
    assert fields[A_PATH] == b"cflagent\0"
    assert set(blobmsg.decode(fields[A_SIGNATURE])) == {
        *("status", "pause", "resume", "search", "history", "quote", "pin", "undo")
    }

    def call(method, **arguments):
        return invoke(client, method, blobmsg.encode(arguments))

    assert call("diagnostics") == ubus.METHOD_NOT_FOUND
    assert invoke(client, "status", b"\x85\0\0\x09\0\0\0\0\0") == ubus.INVALID_ARGUMENT
    assert call("status", interface="bug") == ubus.UNKNOWN_ERROR
    assert log.with_("KeyError")
    assert call("status", interface="x") == {"error": "no"}
    assert "did you mean 'interface'" in call("pause", interfce="radio0")["error"]
    assert call("pin", channel="44") == {"error": "channel must be a number, without quotes"}
    assert "error" in call("status", command="pause")
    passed_on = {"command": "pause", "interface": None, "for_s": 60}
    assert call("pause", for_s=60, ubus_rpc_session="0" * 32) == passed_on
    client.close()


def test_the_object_returns_after_ubusd_has_been_away(bus, daemon, log, monkeypatch):
    monkeypatch.setattr(procd, "FEED_EVERY_S", 0)
    daemon.alive()
    bus.objects.get(timeout=PATIENCE_S)[0].close()
    monkeypatch.setattr(ubus, "SOCKET_PATH", "absent.sock")
    daemon.alive()
    daemon.alive()
    assert len(log.with_("cannot use ubus")) == 1
    monkeypatch.setattr(ubus, "SOCKET_PATH", "ubus.sock")
    until(lambda: daemon.alive() or not bus.objects.empty())
    client, _ = bus.objects.get()
    assert invoke(client, "search", b"")["command"] == "search"
    client.close()


@pytest.mark.parametrize(("signal", "tries"), [(Signal.RELOAD, 2), (Signal.STOP, 1), (None, 2)])
def test_a_daemon_that_cannot_start_stays_to_say_why(bus, log, monkeypatch, signal, tries):
    monkeypatch.setattr(standby, "_FIRST_RETRY_S", 1e6 if signal else 0.01)
    signals, runs = SignalQueue(), []

    def run():
        runs.append(None)
        if len(runs) == 1:
            raise InputError("40 is listed twice")

    thread = threading.Thread(target=standby.keep_trying, args=(run, signals, log), daemon=True)
    thread.start()
    client, _ = bus.objects.get(timeout=PATIENCE_S)
    assert bus.calls[0][0] == b"watchdog\0"
    if signal:
        assert invoke(client, "status", b"")["start_error"] == "40 is listed twice"
        assert "cannot start" in invoke(client, "pause", b"")["error"]
        signals.put(signal)
    until(lambda: not thread.is_alive())
    assert (len(runs), len(log.with_("40 is listed twice"))) == (tries, 1)
    client.close()
