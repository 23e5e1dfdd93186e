import subprocess
import sys

import pytest

from cflagent.daemon import control
from cflagent.daemon.config import places
from cflagent.daemon.config.sources import configured_runtime_dir
from cflagent.daemon.log import Log

UCI = "config cflagent 'main'\n"


@pytest.mark.parametrize(
    ("text", "guess"),
    [
        ("runtime_dir: /a\n", "/a"),
        ('# runtime_dir: /b\r\nruntime_dir: "/a"\r\n', "/a"),
        (UCI + "\toption runtime_dir '/a'\n", "/a"),
        ("runtime_dir: a\n", None),
        ("runtime_dir: /a b\n", None),
        ("runtime_dir:\n  /a\n", None),
        ("{runtime_dir: /a}\n", None),
        ("period_s: 3\n", None),
    ],
)
def test_a_guess_is_the_readers_answer_or_none(tmp_path, text, guess):
    (path := tmp_path / "config").write_text(text)
    assert places.likely_runtime_dir(str(path)) == guess
    assert guess in (None, configured_runtime_dir(str(path)))


@pytest.mark.parametrize(
    ("uci", "yaml", "guess"),
    [
        (None, None, places.RUNTIME_DIR),
        (UCI.encode(), b"runtime_dir: /a", "/a"),
        (UCI.encode() + b"option runtime_dir /b", b"runtime_dir: /a", "/b"),
        (None, "runtime_dir: /a".encode("utf-16"), None),
    ],
)
def test_uci_wins_and_only_plain_silence_means_the_default(tmp_path, monkeypatch, uci, yaml, guess):
    for name, data in (("UCI_PATH", uci), ("YAML_PATH", yaml)):
        monkeypatch.setattr(places, name, str(tmp_path / name))
        if data:
            (tmp_path / name).write_bytes(data)
    assert places.likely_runtime_dir(None) == guess


def test_status_loads_none_of_what_is_slow_on_a_router(tmp_path):
    (config := tmp_path / "config.yaml").write_text(f"runtime_dir: {tmp_path}\n")
    script = (
        "import sys; before = set(sys.modules); from cflagent.cli.main import main; "
        "status = main(sys.argv[1:]); print(status, *set(sys.modules) - before)"
    )
    with control.serving(str(tmp_path), lambda _: {}, Log()):
        command = [sys.executable, "-c", script, "status", "--json", "--config", config]
        _, status, *loaded = subprocess.check_output(command, text=True).split()
    assert status == "0"
    assert not {"dataclasses", "socket", "threading", "yaml", "cflagent.agent"} & set(loaded)
