import json
import os
import socket
import stat
import subprocess
import sys
import tempfile

import pytest

from cflagent.core.errors import InputError, UserError
from cflagent.daemon import client, control, runtime
from cflagent.daemon.config import file as config
from tests.daemon.harness import PATIENCE_S, KeptLog, environment


def echo(request):
    command, interface, *_ = request
    if command == "bad":
        raise InputError("no such thing")
    return {"got": [command, interface]}


def test_a_command_reaches_the_daemon_even_by_a_long_path(tmp_path):
    folder = tmp_path / ("deep" * 40)
    folder.mkdir()
    with control.serving(str(folder), echo, KeptLog()):
        places = [str(tmp_path / "absent"), str(folder)]
        assert client.ask(places, "pause", "wlan0") == {"got": ["pause", "wlan0"]}
        with pytest.raises(InputError, match="no such thing"):
            client.ask(places, "bad")
        assert stat.S_IMODE((folder / "control.sock").stat().st_mode) == 0o600
    assert not list(folder.iterdir())


def test_a_dead_daemons_socket_misleads_nobody(tmp_path):
    with socket.socket(socket.AF_UNIX) as dead:
        client.with_address(str(tmp_path), dead.bind)
    with pytest.raises(client.NoDaemonError):
        client.ask([str(tmp_path)], "status")
    with control.serving(str(tmp_path), echo, KeptLog()):
        assert client.ask([str(tmp_path)], "status")


@pytest.mark.parametrize(
    "line",
    [b"", b"\xff", b"[]", b'{"command": 1}', b"[" * 5000]
    + [b'{"command": "pause", "for_s": %s}' % bad for bad in (b"0", b"NaN", b"1e99", b'"2h"')],
)
def test_a_garbled_request_gets_an_error(tmp_path, line):
    with control.serving(str(tmp_path), echo, KeptLog()):
        assert "error" in json.loads(client.exchange(str(tmp_path), line + b"\n"))


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
@pytest.mark.parametrize("mode", [0o600, 0o666], ids=["as made", "widened"])
def test_another_user_cannot_command_it(mode):
    obeyed = []
    with (
        tempfile.TemporaryDirectory() as folder,
        control.serving(folder, lambda *call: obeyed.append(call) or {}, KeptLog()),
    ):
        os.chmod(folder, 0o755)
        os.chmod(f"{folder}/control.sock", mode)
        script = (
            "import os, sys; from cflagent.daemon import client; os.setuid(4321); "
            "client.ask(sys.argv[1:], 'pause')"
        )
        result = subprocess.run(
            [sys.executable, "-c", script, folder],
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
            env=environment(),
        )
    assert "use sudo" in result.stderr.splitlines()[-1]
    assert not obeyed


def test_a_second_daemon_is_kept_out_until_the_first_ends(tmp_path):
    folder = str(tmp_path / "run")
    with (
        runtime.exclusive_use(folder),
        pytest.raises(UserError, match=f"pid {os.getpid()}"),
        runtime.exclusive_use(folder),
    ):
        pass
    with runtime.exclusive_use(folder):
        pass


def test_simulated_radios_use_a_private_folder_that_status_looks_in(tmp_path, monkeypatch):
    tmp_path.chmod(0o700)
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    assert runtime.choose_runtime_dir(None, real=True) == config.DEFAULT_RUNTIME_DIR
    folder = runtime.choose_runtime_dir(None, real=False)
    assert runtime.places_to_look(None)[:2] == [config.DEFAULT_RUNTIME_DIR, folder]
    assert runtime.places_to_look("/x") == ["/x"]
    os.chmod(folder, 0o777)
    assert folder not in runtime.places_to_look(None)
    with pytest.raises(UserError, match="of your own"):
        runtime.choose_runtime_dir(None, real=False)
