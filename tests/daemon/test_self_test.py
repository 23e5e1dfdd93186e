import os
import socket
import sys
import time

import pytest

from cflagent.agent.agent import Agent
from cflagent.daemon.config.file import Config, MetricsConfig
from cflagent.daemon.self_test import obstacle
from cflagent.daemon.status.encoder import load_encoder


def test_a_trial_start_passes_and_touches_nothing_of_the_services(tmp_path, monkeypatch, capfd):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("")
        manager.setblocking(False)
        monkeypatch.setenv("NOTIFY_SOCKET", address := "@" + manager.getsockname()[1:].decode())
        metrics = MetricsConfig(None, str(tmp_path / "metrics"))
        folders = dict.fromkeys(("state_dir", "runtime_dir", "hostapd_dir"), str(tmp_path))
        assert obstacle(Config(metrics=metrics, **folders)) == ""
        with pytest.raises(BlockingIOError):
            manager.recv(100)
    assert os.environ["NOTIFY_SOCKET"] == address
    assert not list(tmp_path.iterdir())
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("owner", "name"), [(time, "mktime"), (socket, "socketpair"), (os, "fchmod"), (Agent, "step")]
)
def test_a_missing_function_is_named_whichever_thread_needs_it(monkeypatch, owner, name):
    monkeypatch.delattr(owner, name)
    assert f"no attribute '{name}'" in obstacle(Config())


def test_a_missing_library_counts_only_if_the_config_needs_it(monkeypatch):
    load_encoder.cache_clear()
    monkeypatch.setitem(sys.modules, "prometheus_client.metrics_core", None)
    assert "needs the Python module 'prometheus_client" in obstacle(Config())
    assert obstacle(Config(metrics=MetricsConfig(None, None))) == ""
