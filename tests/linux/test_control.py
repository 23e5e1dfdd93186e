import os
import socket
import threading

import pytest

from cflagent.agent.radio import RadioError
from cflagent.core.reasons import Fault
from cflagent.linux.hostapd import control


@pytest.fixture
def server(machine):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as server:
        server.bind(os.path.join(machine.directory, "wlan0"))
        server.settimeout(30)
        yield server


def fault_of(path, timeout_s=0.05):
    with pytest.raises(RadioError) as raised:
        control.request(path, "PING", timeout_s)
    return raised.value.fault


def test_the_client_has_an_abstract_address_and_sends_no_newline(server):
    assert fault_of(server.getsockname()) is Fault.TIMEOUT
    command, address = server.recvfrom(100)
    assert command == b"PING"
    assert address.startswith(b"\0")


def test_neither_a_late_reply_nor_a_strangers_is_taken_for_the_answer(server):
    fault_of(server.getsockname())
    _, first = server.recvfrom(100)
    refusals = []

    def answer():
        _, second = server.recvfrom(100)
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as stranger:
            for sender, address in ((server, first), (stranger, second)):
                try:
                    sender.sendto(b"wrong", address)
                except OSError as error:
                    refusals.append(type(error))
        server.sendto(b"x" * 8191, second)

    thread = threading.Thread(target=answer)
    thread.start()
    assert control.request(server.getsockname(), "STATUS", 30) == "x" * 8191
    thread.join()
    assert refusals == [ConnectionRefusedError, PermissionError]


def test_a_full_queue_does_not_block_us(server):
    faults = {fault_of(server.getsockname(), 0.001) for _ in range(40)}
    assert faults == {Fault.TIMEOUT}


def test_no_socket_and_a_dead_one_are_told_apart(server):
    path = server.getsockname()
    server.close()
    with pytest.raises(RadioError, match="nobody is behind"):
        control.request(path, "PING")
    os.unlink(path)
    with pytest.raises(RadioError, match="has no socket"):
        control.request(path, "PING")
    assert fault_of("/" + "long" * 40) is Fault.UNREACHABLE


def test_commands_that_belong_together_are_all_sent_before_any_reply(server):
    with pytest.raises(RadioError):
        control.request_all(server.getsockname(), ["DISABLE", "ENABLE"], 0.05)
    assert [server.recv(100), server.recv(100)] == [b"DISABLE", b"ENABLE"]
