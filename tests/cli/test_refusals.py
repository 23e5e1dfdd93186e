"""Small files that would cost much time or memory. tools/refusals.py measures such files."""

import gzip

import pytest

from cflagent.cli.main import main
from cflagent.sim.sites import kml, workbook
from cflagent.survey import capture, census, sources
from cflagent.survey.scans import fields
from tests.cli.test_inspect import block, pcap, pcapng
from tools.refusals import workbook_of as sheets
from tools.standin.frames import beacon, ds, radiotap

PIN = b"<Placemark><Point><coordinates>1,1</coordinates></Point></Placemark>"


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(capture, "_FREE_COST_BYTES", 0)
    monkeypatch.setattr(kml, "MAX_APS", 50)
    monkeypatch.setattr(kml, "_MOST_PLACEMARKS", 250)
    monkeypatch.setattr(workbook, "_ROWS", 1000)
    monkeypatch.setattr(workbook, "_MOST_SHEETS", 3)
    monkeypatch.setattr(fields, "MAX_SIGHTINGS", 50)

    def run(command, data, status=2):
        (tmp_path / "file").write_bytes(data)
        assert main([command, str(tmp_path / "file")]) == status
        return capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: sheets(b"<row>" + b"<c/>" * 500_000 + b"</row>"), "100 times its size"),
        (lambda: sheets(b"<row>" + b"<c/>" * 220_000 + b"</row>"), "too many empty cells"),
        (lambda: sheets(b'<row r="900"/>', 2), "limit of 1,000 rows"),
        (lambda: sheets(b"", 4), "limit of 3 sheets"),
        (lambda: gzip.compress(b"x,y\n" + b" " * 3_000_000), "100 times its size"),
        (lambda: b"x,y\n" + b"\r" * 2_000_000, "lines for a file of its size"),
        (lambda: b"<kml>" + PIN * 51, "APs; split the site"),
        (lambda: b"<kml>" + b"<Placemark/>" * 251, "limit of 250 placemarks"),
    ],
)
def test_sites(run, make, cause):
    assert cause in run("simulate", make())


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gzip.compress(pcap(*[b"x"] * 50_000)), "100 times its size"),
        (lambda: gzip.compress(pcapng() + block(99, b"") * 50_000), "100 times its size"),
        (lambda: gzip.compress(b" " * 3_000_000), "100 times its size"),
        (lambda: b"\n" * 200_001, "limit of 200,000 lines"),
        (lambda: b'[{"a":[' + b"[]," * 300_000, "lists and tags"),
        (lambda: b"BSS 02:00:00:00:00:01\n" * 51, "limit of 50 entries"),
        (lambda: b"SSID: a\n" * 51, "limit of 50 entries"),
        (lambda: b"ESSID:a\n" * 51, "limit of 50 entries"),
        (lambda: b"a:1:\n" * 51, "limit of 50 entries"),
        (lambda: b"SSID  CHAN\n" + b"a  1\n" * 51, "limit of 50 entries"),
    ],
)
def test_scans_and_captures(run, make, cause):
    assert cause in run("inspect", make())


def test_a_capture_ends_where_its_zeros_begin(run):
    data = pcap(radiotap(beacon(2, ds(1)))) + bytes(16) * 5000
    assert "record 1,002 is cut short" in run("inspect", data, status=0)


def test_a_flood_of_addresses_is_read_in_part(run, monkeypatch):
    for module in census, sources:
        monkeypatch.setattr(module, "MAX_NETWORKS", 5)
    data = pcap(*(radiotap(beacon(n << 8, ds(1))) for n in range(1, 9)))
    assert "only the first 5 networks" in run("inspect", data, status=0)
