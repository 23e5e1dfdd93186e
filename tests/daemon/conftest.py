import os
from contextlib import closing

import pytest

from cflagent.cli.main import main
from cflagent.daemon import service
from tests.daemon.harness import InThread


@pytest.fixture
def daemon(tmp_path, monkeypatch):
    # Sped up, a wait for the disk lasts a minute, and then releases the radios all at once.
    monkeypatch.setattr(os, "fsync", lambda _: None)
    monkeypatch.delenv("NOTIFY_SOCKET", raising=False)
    monkeypatch.setattr(service, "TICK_S", 0.02)
    with closing(InThread(tmp_path)) as running:
        yield running


@pytest.fixture
def cflagent(daemon, capsys):
    """Runs a command, and gives its output, or its error if it is to fail. None is any status."""

    def run(*words, status=0):
        found = main([*words, "--config", str(daemon.config)])
        printed = capsys.readouterr()
        if status is not None:
            assert (found, printed.out if status else printed.err) == (status, "")
        return printed.err if status else printed.out

    return run
