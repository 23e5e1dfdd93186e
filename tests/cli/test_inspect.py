import csv
import gzip
import json
import lzma
import random
import statistics
import struct
from collections import defaultdict

import pytest

from cflagent.cli.main import main
from tools.standin.frames import beacon, ds, eht, element, he6, ht, radiotap

A, B = 0x0A1122334450, 0x0C9988776650


def pcap(*packets, link_type=127):
    records = b"".join(struct.pack("<4I", 0, 0, len(p), len(p)) + p for p in packets)
    return struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link_type) + records


def block(kind, body):
    body += bytes(-len(body) % 4)
    return struct.pack("<II", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)


def pcapng(*packets, link_type=127, limit=65535):
    head = block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1))
    head += block(1, struct.pack("<HxxI", link_type, limit))
    return head + b"".join(
        block(6, struct.pack("<5I", 0, 0, 0, len(p), len(p)) + p) for p in packets
    )


@pytest.fixture
def inspect(tmp_path, capsys):
    def run(data, *options, status=0):
        path = tmp_path / "capture"
        path.write_bytes(data)
        assert main(["inspect", str(path), *options]) == status
        out, err = capsys.readouterr()
        return (json.loads(out) if out and "--json" in options else out), err

    return run


def test_it_agrees_with_tshark(shared, inspect):
    files = defaultdict(lambda: defaultdict(list))
    with open(shared / "captures/tshark.tsv") as table:
        for row in csv.DictReader(table, delimiter="\t"):
            files[row["file"]][row["bssid"]].append(row)
    assert len(files) == 12
    for name, by_bssid in files.items():
        report, warning = inspect((shared / "captures" / name).read_bytes(), "--json")
        assert not warning
        expected = {"bss": {}, "damaged": {}}
        for bssid, rows in by_bssid.items():
            good = [row for row in rows if row["fcs_ok"] != "0"]
            signals = [int(row["signal_dbm"]) for row in good or rows if row["signal_dbm"]]
            # The table has radiotap's signal only, so it lacks the one in this PPI header.
            signals += [-84] * (name == "other-ppi.pcap")
            row = rows[0]
            paired = row["ht_offset"] in ("0x01", "0x03")
            expected["bss" if good else "damaged"][bssid] = (
                int(row["ds_channel"] or row["ht_primary"]),
                80 if row["vht_width"] == "1" else 40 if paired else 20,
                statistics.median(signals) if signals else None,
                len(good or rows),
            )
        keys = "channel", "width_mhz", "signal_dbm", "beacons"
        found = {
            part: {bss["bssid"]: tuple(bss[key] for key in keys) for bss in report[part]}
            for part in expected
        }
        assert found == expected, name


@pytest.mark.parametrize("build", [pcap, pcapng])
def test_a_file_cut_anywhere_gives_what_it_holds(inspect, build):
    first, second = radiotap(beacon(A, ds(1))), radiotap(beacon(B, ds(6)))
    whole = build(first, second)
    assert inspect(build(first), "--json")[1] == ""
    for length in range(len(build(first)) + 1, len(whole), 3):
        report, warning = inspect(whole[:length], "--json")
        assert ([bss["channel"] for bss in report["bss"]], report["truncated"]) == ([1], True)
        assert "record 2 is cut short" in warning
        assert warning.count("\n") == 1


def test_statistics_at_the_end_of_a_pcapng_file_are_no_damage(inspect):
    assert inspect(pcapng(radiotap(beacon(A, ds(1)))) + block(5, bytes(12)))[1] == ""


def test_each_section_of_a_pcapng_file_has_its_own_interfaces(inspect):
    wired = pcapng(bytes(60), link_type=1)
    report, warning = inspect(wired + pcapng(radiotap(beacon(A, ds(6)))), "--json")
    assert ([bss["channel"] for bss in report["bss"]], report["frames"], warning) == ([6], 2, "")


def test_simple_packet_blocks_with_no_length_limit(inspect):
    packet = radiotap(beacon(A, ds(6)))
    data = pcapng(limit=0) + block(3, struct.pack("<I", len(packet)) + packet)
    assert [bss["channel"] for bss in inspect(data, "--json")[0]["bss"]] == [6]


def test_beacons_clipped_by_the_snapshot_length_bring_a_warning(inspect):
    packet = radiotap(beacon(A, ds(6), element(221, bytes(99))), flags=0x10)
    data = pcap() + struct.pack("<4I", 0, 0, 96, len(packet)) + packet[:96]
    report, warning = inspect(data, "--json")
    assert ([bss["channel"] for bss in report["bss"]], report["damaged"]) == ([6], [])
    assert "only the start of 1 beacon," in warning


@pytest.mark.parametrize(
    ("pack", "name"),
    [(lzma.compress, "xz"), (lambda data: gzip.compress(gzip.compress(data)), "gzip twice")],
)
def test_other_packings_are_named(inspect, pack, name):
    assert f"is packed with {name}; unpack it first" in inspect(pack(pcap()), status=2)[1]


def test_standard_input(tmp_path, monkeypatch, capsys):
    (tmp_path / "piped").write_bytes(pcap(radiotap(beacon(A, ds(6)))))
    with open(tmp_path / "piped") as piped:
        monkeypatch.setattr("sys.stdin", piped)
        assert main(["inspect", "-"]) == 0
    assert capsys.readouterr().out.startswith("1 frame: 1 beacon from 1 BSS.")


def test_gzip(inspect):
    data = pcap(*[radiotap(beacon(A + n, ds(1))) for n in range(50)])
    assert inspect(gzip.compress(data)) == inspect(data)
    report, warning = inspect(gzip.compress(data)[:-60], "--json")
    assert 0 < len(report["bss"]) < 50
    assert "cut short" in warning


def test_bad_checksums_are_listed_apart_and_count_for_nothing(inspect):
    def broken(frame):
        return radiotap(frame, -10, flags=0x10)[:-1] + b"?"

    good = radiotap(beacon(A, ds(1)), -60, flags=0x10)
    flagged = radiotap(beacon(B + 1, ds(6)), flags=0x40)
    bad = broken(beacon(A, ds(11)))
    report, _ = inspect(pcap(good, bad, bad, broken(beacon(B, ds(6))), flagged), "--json")
    assert [(b["channel"], b["signal_dbm"], b["beacons"]) for b in report["bss"]] == [(1, -60, 1)]
    assert [b["bssid"] for b in report["damaged"]] == ["0c:99:88:77:66:50", "0c:99:88:77:66:51"]
    assert [row["transmitters"] for row in report["channels"]] == [1, 0, 0]


def test_crowding_counts_radios_by_overlap(inspect):
    data = pcap(
        radiotap(beacon(A, ds(3), ssid=b"home"), -60),
        radiotap(beacon(A + 1, ds(3), ssid=b"guest"), -60),
        radiotap(beacon(B, ds(11), ht(11, -1)), -85),
    )
    keys = "channel", "bss", "transmitters", "conflicts", "strongest_dbm"
    assert [tuple(row[key] for key in keys) for row in inspect(data, "--json")[0]["channels"]] == [
        (1, 0, 1, 1, -60),
        (3, 2, 1, 1, -60),
        (6, 0, 2, 1, -60),
        (7, 0, 1, 0, -85),
        (11, 1, 1, 0, -85),
    ]
    assert inspect(data, "--json", "--threshold", "-90")[0]["channels"][-1]["conflicts"] == 1


def test_other_link_types(inspect):
    frame = beacon(A, ds(4))
    avs = struct.pack(">II36xIi12x", 0x80211001, 64, 2, -71) + frame
    for link_type, packet, expected in (
        (163, avs, (4, -71)),
        (119, bytes(144) + frame, (4, None)),
        (113, b"\0\3\3\x23" + bytes(12) + radiotap(frame, -72), (4, -72)),
        (276, bytes(8) + b"\3\x23" + bytes(10) + radiotap(frame, -73), (4, -73)),
        (105, beacon(A), (None, None)),
    ):
        (bss,) = inspect(pcap(packet, link_type=link_type), "--json")[0]["bss"]
        assert (bss["channel"], bss["signal_dbm"]) == expected


def test_the_table_fits_a_terminal_and_strangers_names_stay_text(inspect):
    text, _ = inspect(
        pcap(
            radiotap(beacon(A, he6(37, 3, 39, 47), eht(4, 47, 63), ssid=b"\x1b[2J\n" * 6)),
            radiotap(beacon(B, ds(1), element(37, 0, 6, 3), ssid=b"")),
        )
    )
    assert all(len(line) < 80 and line.isprintable() for line in text.split("\n"))
    for words in ("\\x1b[2J", "320", "(no name)", "announces a switch to channel 6"):
        assert words in text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"BSSID,SSID\n" * 9, "is not a pcap or pcapng file"),
        (pcap()[:10], "is not a pcap or pcapng file"),
        (pcap(bytes(60), link_type=1), "holds no 802.11 frames"),
    ],
)
def test_what_cannot_be_read_gets_one_line(inspect, data, cause):
    out, err = inspect(data, status=2)
    assert (out, err.count("\n")) == ("", 1)
    assert f"capture: {cause}" in err


def test_a_missing_file(tmp_path, capsys):
    assert main(["inspect", str(tmp_path / "none")]) == 2
    assert "No such file" in capsys.readouterr().err


@pytest.mark.parametrize("build", [pcap, pcapng])
def test_no_damage_to_a_file_brings_a_traceback(tmp_path, build):
    rng, path = random.Random(1), tmp_path / "capture"
    for _ in range(150):
        data = bytearray(build(*[radiotap(beacon(A, ds(1), ht(1, 1)))] * 2))
        for _ in range(3):
            data[rng.randrange(len(data))] = rng.choice([0, 1, 3, 0x80, 0xFF])
        path.write_bytes(data)
        assert main(["inspect", str(path)]) in (0, 2)


def heard_on(mhz, frame, dbm=-60):
    return radiotap(frame, dbm, mhz=mhz)


def test_a_channel_that_was_not_listened_to_is_never_advised(inspect):
    ours, theirs = beacon(A, ds(1), ssid=b"home"), beacon(B, ds(1))
    packets = [heard_on(2412, ours), heard_on(2412, theirs)]
    (band,) = inspect(pcap(*packets), "--json", "--own", "home")[0]["advice"]
    assert (band["verdict"], band["best"], band["not_listened"]) == ("unknown", None, [6, 11])
    assert [option["score"] for option in band["options"][1:]] == [None, None]
    assert "listened on 6 or 11" in inspect(pcap(*packets))[0]

    packets.append(heard_on(2462, b"\xd4" + bytes(9)))  # any frame shows that it listened
    (band,) = inspect(pcap(*packets), "--json", "--own", "home")[0]["advice"]
    assert (band["verdict"], band["best"]["channel"], band["not_listened"]) == ("move", 11, [6])
    assert "Neighbours on 8 or 9 would overlap it too" in band["why"][-1]


def test_a_capture_names_its_country(inspect):
    data = pcap(heard_on(2412, beacon(A, ds(1), element(7, *b"JP \1\x0d\x14"))))
    assert inspect(data, "--json")[0]["country"]["code"] == "JP"


def test_a_capture_and_a_scan_are_merged_and_have_the_same_keys(inspect, tmp_path, capsys):
    captured, _ = inspect(pcap(heard_on(2412, beacon(A, ds(1), ssid=b"a"))), "--json")
    scan = tmp_path / "scan"
    scan.write_text("BSSID  SSID  CHAN\n0a:11:22:33:44:50  a  1\n0c:00:00:00:00:01  b  6\n")
    assert main(["inspect", str(tmp_path / "capture"), str(scan), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["bss"][0] == captured["bss"][0]
    assert report["bss"][1].keys() == captured["bss"][0].keys()
    assert [report["bss"][1][key] for key in ("width_mhz", "signal_dbm", "beacons")] == [None] * 3
    assert report["advice"][0]["best"]["channel"] == 11
