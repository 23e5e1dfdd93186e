import json

import pytest

from cflagent.cli.main import main
from cflagent.survey import regdb


@pytest.fixture(autouse=True)
def no_database(monkeypatch, tmp_path):
    """As on Windows and macOS."""
    monkeypatch.setattr(regdb, "SYSTEM_PATH", str(tmp_path / "regulatory.db"))


def airport(*networks):
    """Each is `SSID dBm channel`, then perhaps a country and a BSSID."""
    lines = ["SSID BSSID RSSI CHANNEL HT CC SECURITY"]
    for number, text in enumerate(networks, 1):
        ssid, dbm, channel, *rest = text.split(" ")
        code, bssid = rest + ["--", f"02:{number:02x}:00:00:00:{number:02x}"][len(rest) :]
        lines.append(f"{ssid} {bssid} {dbm} {channel} Y {code} NONE")
    return "\n".join([*lines, ""])


@pytest.fixture
def inspect(tmp_path, capsys):
    def run(text, *options, status=0):
        (tmp_path / "scan.txt").write_text(text, encoding="utf-8")
        assert main(["inspect", str(tmp_path / "scan.txt"), *options]) == status
        return capsys.readouterr()

    return run


@pytest.fixture
def advice(inspect):
    def run(networks, *options):
        (band,) = json.loads(inspect(airport(*networks), "--json", *options).out)["advice"]
        return band

    return run


def outcome(band):
    return band["verdict"], band["best"] and band["best"]["channel"]


def candidates(band):
    return [option["channel"] for option in band["options"] if not option["ruled_out"]]
