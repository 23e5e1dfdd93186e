import gzip
import json
import plistlib
import random
import textwrap
from pathlib import Path

import pytest

from cflagent.core.errors import InputError
from cflagent.survey.scans import NotAScan, read_scan

SAMPLES = Path(__file__).parent / "scans"
ADDRESS = "02:11:a0:00:10:01"

# The BSSID's last byte, SSID, band, channel, width, and signal in dBm or percent.
NETSH = [
    (1, "maple", "2.4", 6, None, "88%"),
    (2, "maple", "5", 149, None, "62%"),
    (3, "", "2.4", 11, None, "20%"),
    (4, "rowan", "6", 5, None, "70%"),
]
RIGHT = {
    "scan-iw.txt": [
        (1, "maple", "2.4", 1, 20, -48),
        (2, "café", "2.4", 11, 40, -71),
        (3, "", "5", 40, 80, -66),
        (4, "birch", "5", 104, 160, -85),
    ],
    "scan-iwinfo.txt": [
        (1, "maple", "2.4", 6, 20, -58),
        (2, "", "5", 36, 80, -63),
        (3, "birch", "5", 100, 160, -72),
        (4, "rowan", "6", 5, 320, -51),
    ],
    "scan-iwlist.txt": [
        (1, "maple", "2.4", 1, None, -55),
        (2, "birch", "2.4", 9, None, -79),
        (3, "rowan", "5", 36, None, "64%"),
    ],
    "scan-nmcli.txt": [
        (1, "maple house", "2.4", 6, None, "90%"),
        (2, "", "2.4", 11, None, "54%"),
        (3, "birch", "5", 44, None, "30%"),
    ],
    "scan-nmcli-terse.txt": [
        (1, "maple", "2.4", 6, None, "90%"),
        (2, "flat:2", "2.4", 11, None, "54%"),
        (3, "", "5", 44, None, "30%"),
    ],
    "android-wifianalyzer.txt": [
        (0x16, "larch ", "2.4", 11, 20, -27),
        (0x13, "", "2.4", 11, 20, -25),
        (0x17, "larch ", "5", 112, 160, -41),
        (0x10, "rowan", "2.4", 10, 40, -64),
        (0x20, "hazel", "5", 44, 80, -76),
    ],
    "android-termux.json": [
        (0x1C, "larch", "2.4", 9, 40, -40),
        (0x1D, "larch-5G", "5", 149, 80, -52),
        (0x10, "rowan", "2.4", 1, 20, -57),
    ],
    "airodump.csv": [
        (0x10, "rowan", "2.4", 5, None, -86),
        (0x20, "corner shop", "2.4", 1, None, -55),
        (0x30, "alder", "2.4", 6, None, -70),
    ],
    "scan-netsh-en.txt": NETSH,
    "scan-netsh-de.txt": NETSH,
    "scan-airport.txt": [
        (1, "maple house 2", "2.4", 6, None, -52),
        (2, "birch", "2.4", 1, 40, -67),
        (None, "rowan", "5", 149, None, -80),
    ],
    "scan-system-profiler.json": [
        (None, "maple", "5", 149, 80, -45),
        (None, "birch", "2.4", 11, 20, -70),
        (None, "rowan", "5", 44, 80, None),
        (None, "alder", "6", 5, 160, -61),
    ],
}


def sample(name):
    return (SAMPLES / name).read_text(encoding="utf-8")


def scan(text):
    return read_scan(text if isinstance(text, bytes) else text.encode())


def row(network):
    channel = network.channel
    percent = network.signal_percent
    return (
        network.bssid and network.bssid & 0xFF,
        network.ssid,
        channel and channel.band,
        channel and channel.number,
        channel.width_mhz if network.width_known else None,
        network.signal_dbm if percent is None else f"{percent:g}%",
    )


def rows(text):
    return {row(network) for network in scan(text).networks}


SAVED = {
    "as it is": lambda text: text,
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "PowerShell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "indented": lambda text: textwrap.indent(text, "    "),
    "unindented": lambda text: "\n".join(line.strip() for line in text.split("\n")),
    "double spaced": lambda text: text.replace("\n", "\n\n"),
    "web spaces": lambda text: text.replace("  ", " \u00a0"),
    "quoted": lambda text: textwrap.indent(text, "> > "),
    "coloured": lambda text: "".join(f"\x1b[32m{x}\x1b[0m\n" for x in text.splitlines()),
    "in a post": lambda text: f"At 10:15 I got:\n```\n$ scan\n{text}\n$ \n```\nAny idea?\n",
    "twice": lambda text: f"{text}\n{text}",
}


@pytest.mark.parametrize("name", RIGHT)
def test_each_tool_gives_the_right_values_however_it_was_saved(name):
    for how, save in SAVED.items():
        found = scan(save(sample(name)))
        assert sorted(map(row, found.networks), key=str) == sorted(RIGHT[name], key=str), how
        assert not found.warnings, how


def test_wide_channels_lie_on_the_right_side():
    def centres(name):
        return [network.channel.centre_mhz for network in scan(sample(name)).networks]

    assert centres("scan-iw.txt") == [2412, 2452, 5210, 5570]
    assert centres("scan-iwinfo.txt") == [2437, 5210, 5570, 6105]
    assert centres("scan-airport.txt")[1] == 2422


@pytest.mark.parametrize("name", RIGHT)
def test_a_paste_cut_anywhere_gives_no_wrong_channel_or_signal(name):
    text = sample(name)
    for length in range(random.Random(name).randrange(5), len(text), 7):
        try:
            found = scan(text[:length])
        except InputError:
            continue
        for _, _, band, number, _, signal in map(row, found.networks):
            if signal in ("79%", "44%"):  # iwlist's quality stands in for a level that is cut off
                continue
            assert found.warnings or any(
                (band, number) == right[2:4] and signal in (None, right[5]) for right in RIGHT[name]
            ), text[:length]


@pytest.mark.parametrize("name", RIGHT)
def test_no_damage_brings_a_traceback(name):
    rng = random.Random(1)
    for _ in range(60):
        data = bytearray(sample(name).encode())
        for _ in range(6):
            at = rng.randrange(len(data))
            data[at : at + rng.randrange(4)] = rng.choice([b"", b"\n", b"999", b":", b"\xff", b"-"])
        try:
            networks = scan(bytes(data)).networks
        except InputError:
            continue
        assert all(n.signal_dbm is None or n.signal_dbm < 0 for n in networks)


def test_the_connected_network_is_marked():
    for name in ("iw.txt", "nmcli.txt", "nmcli-terse.txt", "system-profiler.json"):
        (linked,) = (n for n in scan(sample(f"scan-{name}")).networks if n.associated)
        assert linked.ssid.startswith("maple")
    both = f"    SSID   : maple\n    AP BSSID : {ADDRESS}\n" + sample("scan-netsh-en.txt")
    assert [n.associated for n in scan(both).networks] == [True, False, False, False]


@pytest.mark.parametrize(
    "interface",
    [
        "Interface wlan0\n\taddr 02:00:00:00:00:09\n\tssid home\n\ttype AP\n"
        "\tchannel 44 (5220 MHz), width: 80 MHz, center1: 5210 MHz\n",
        'wlan0     ESSID: "home"\n  Access Point: 02:00:00:00:00:09\n'
        "  Mode: Master  Channel: 44 (5.220 GHz)  HT Mode: HE80\n  Center Channel 1: 42 2: 0\n",
        '{"ssid": "home", "bssid": "02:00:00:00:00:09", "mode": "Master", "channel": 44,'
        ' "frequency": 5220, "htmode": "VHT80"}\n',
    ],
)
def test_a_routers_own_interfaces_are_kept_apart(interface):
    for text in (interface + sample("scan-iwinfo.txt"), sample("scan-iwinfo.txt") + interface):
        assert [row(network) for network in scan(text).own] == [(9, "home", "5", 44, 80, None)]
        assert rows(text) == set(RIGHT["scan-iwinfo.txt"])


IW_6GHZ = f"BSS {ADDRESS}(on wlan0)\n\tfreq: 6135.0\n\tsignal: -60.00 dBm\n\tSSID: six\n"
IW_HE = (
    "\tHE Operation:\n\t\t6 GHz Operation Information: 0x2503272f06\n\t\t\tPrimary Channel: 37\n"
    "\t\t\tChannel Width: 80+80 or 160 MHz\n\t\t\tCenter Frequency Segment 0: 39\n"
    "\t\t\tCenter Frequency Segment 1: 47\n"
)
IW_EHT = (
    "\tEHT Operation:\n\t\tEHT Operation Info: 0x042f3f\n\t\t\tChannel Width: 320 MHz\n"
    "\t\t\tCenter Frequency Segment 0: 47\n\t\t\tCenter Frequency Segment 1: 63\n"
)
UBUS = {
    "ssid": "a",
    "bssid": ADDRESS,
    "band": 5,
    "channel": 40,
    "signal": 2**32 - 61,
    "ht_operation": {"secondary_channel_offset": "below", "channel_width": 2040},
    "vht_operation": {"channel_width": 80, "center_freq_1": 42, "center_freq_2": 50},
}
PROFILER = """Wi-Fi:
  Interfaces:
    en0:
      Supported Channels: 1 (2GHz), 36 (5GHz)
      Current Network Information:
        <redacted>:
          PHY Mode: 802.11ac
          Channel: 36 (5GHz, 80MHz)
          Signal / Noise: -50 dBm / -92 dBm
      Other Local Wi-Fi Networks:
        <redacted>:
          Channel: 36 (5GHz, 80MHz)
          Signal / Noise: -51 dBm / -92 dBm
        <redacted>:
          Channel: 36 (5GHz, 80MHz)
          Signal / Noise: -77 dBm / -92 dBm
        Channel: 3:
          PHY Mode: 802.11n
          Channel: 11,-1
    awdl0:
      Current Network Information:
          Network Type: Infrastructure
"""
AIRPORT_PLIST = [
    {"BSSID": "2:11:a0:0:10:1", "SSID": b"a", "CHANNEL": 149, "CHANNEL_FLAGS": 1040, "RSSI": -30},
    {"SSID_STR": "b", "CHANNEL": 6, "RSSI": -70, "IE": bytes([61, 22, 6, 7]) + bytes(20)},
]
CELL = f"Cell 01 - Address: {ADDRESS}\n"
FORMS = {
    "iw on 6 GHz, old": (IW_6GHZ, [(1, "six", "6", 37, None, -60)]),
    "iw with HE": (IW_6GHZ + IW_HE, [(1, "six", "6", 37, 160, -60)]),
    "iw with EHT": (IW_6GHZ + IW_HE + IW_EHT, [(1, "six", "6", 37, 320, -60)]),
    "iw, blanked, in percent": (
        "BSS xx:xx:xx:xx:xx:01 (on wlan0)\nfreq: 2412\nsignal: 70/100\nSSID: \\x00\\x00\n",
        [(None, "", "2.4", 1, None, "70%")],
    ),
    "iw with an SSID like a field": (
        f"BSS {ADDRESS}(on w)\nfreq: 2412\nSSID: signal: -1 dBm -50 6 Y --\n",
        [(1, "signal: -1 dBm -50 6 Y --", "2.4", 1, None, None)],
    ),
    "iw after grep": (
        "\tfreq: 2412\n\tsignal: -50.00 dBm\n\tfreq: 5180\n\tsignal: -70.00 dBm\n\tSSID: b\n",
        [(None, None, "2.4", 1, None, -50), (None, "b", "5", 36, None, -70)],
    ),
    "wpa_cli": (
        f"{ADDRESS}\t2437\t-44\t[WPA2-PSK-CCMP][ESS]\ta b\n",
        [(1, "a b", "2.4", 6, None, -44)],
    ),
    "iwinfo with a line break in an SSID": (
        f'{CELL} ESSID: "a"\nSignal: -1 dBm\n"\n Mode: Master  Channel: 6\n Signal: -70 dBm\n',
        [(1, 'a"\nSignal: -1 dBm\n', "2.4", 6, None, -70)],
    ),
    "iwinfo without a signal": (
        f'{CELL} ESSID: "Channel: 1"\n Mode: Master  Channel: 6\n Signal: -256 dBm Quality: 0/70\n',
        [(1, "Channel: 1", "2.4", 6, None, None)],
    ),
    "ubus": (json.dumps({"results": [UBUS]}), [(1, "a", "5", 40, 160, -61)]),
    "iwlist with raw elements": (
        f'{CELL} Frequency=2.437 GHz (Channel 6)\n Quality:5/5 Signal level:-38 dBm\n ESSID:"a"\n'
        f" IE: IEEE 802.11i/WPA2 Version 1\n IE: Unknown: 3D160605{'00' * 20}\n",
        [(1, "a", "2.4", 6, 40, -38)],
    ),
    "iwlist after grep": (
        ' Channel:1\n Quality=35/70\n ESSID:"a"\n Channel:36\n Signal level=-60 dBm\n ESSID:""\n',
        [(None, "a", "2.4", 1, None, "50%"), (None, "", "5", 36, None, -60)],
    ),
    "nmcli -f ALL": (
        "NAME   SSID  SSID-HEX  BSSID  MODE  CHAN  FREQ  RATE  BANDWIDTH  SIGNAL  BARS  SECURITY  "
        "WPA-FLAGS  RSN-FLAGS  DEVICE  ACTIVE  IN-USE  DBUS-PATH\n"
        f"AP[1]  a 24  61203234  {ADDRESS}  Infra  5  5975 MHz  0 Mbit/s  160 MHz  44  **  WPA3  "
        "(none)  pair_ccmp group_ccmp sae  wlan0  no    /org/freedesktop/NetworkManager/A/3\n",
        [(1, "a 24", "6", 5, 160, "44%")],
    ),
    "nmcli -t -f ALL": (
        r"AP[1]:a b:612062:02\:11\:A0\:00\:10\:01:Infra:5:5975 MHz:0 Mbit/s:160 MHz:44:**  :WPA3:"
        "(none):pair_ccmp group_ccmp sae:wlan0:no: :/org/freedesktop/NetworkManager/A/3\n",
        [(1, "a b", "6", 5, 160, "44%")],
    ),
    "nmcli with chosen fields": (
        "SIGNAL  SSID     CHAN\n80      flat 12  6\n35      日本語   36\n",
        [(None, "flat 12", "2.4", 6, None, "80%"), (None, "日本語", "5", 36, None, "35%")],
    ),
    "nmcli with an SSID like fields, cut by the pager": (
        "IN-USE  BSSID  SSID  MODE  CHAN  RATE  SIGNAL  BARS  SECU>\n"
        "        mac1   a Infra 1 54 Mbit/s 99  Infra  11  54 Mbit/s  40  ▂▄__  WP>\n",
        [(None, "a Infra 1 54 Mbit/s 99", "2.4", 11, None, "40%")],
    ),
    "nmcli, translated": (
        "*  SSID  MODO  CANAL  TASA  SEÑAL  BARRAS  SEGURIDAD\n"
        "*  a b   Infra  11  54 Mb/s  40  ▂▄__  WPA2\n",
        [(None, "a b", "2.4", 11, None, "40%")],
    ),
    "nmcli 0.9": (
        "SSID   BSSID  MODE  FREQ  RATE  SIGNAL  SECURITY  ACTIVE\n"
        f"'a b'  {ADDRESS}  Infrastructure  2412 MHz  54 MB/s  70  WPA   WPA2  yes\n",
        [(1, "a b", "2.4", 1, None, "70%")],
    ),
    "nmcli, multiline": (
        "SSID:   a: b\nCHAN:   6\nSIGNAL: 70\nSSID:   --\nCHAN:   44\nSIGNAL: 36\n",
        [(None, "a: b", "2.4", 6, None, "70%"), (None, "", "5", 44, None, "36%")],
    ),
    "nmcli, terse, signal first": (
        "a:100:6\nb:64:11\n",
        [(None, "a", "2.4", 6, None, "100%"), (None, "b", "2.4", 11, None, "64%")],
    ),
    "nmcli, terse, named by its prompt": (
        "$ nmcli -t -f ssid,signal,chan dev wifi\na:40:36\n",
        [(None, "a", "5", 36, None, "40%")],
    ),
    "nmcli, terse, unescaped": (
        "a:02:11:A0:00:10:01:5180 MHz:40\n",
        [(1, "a", "5", 36, None, "40%")],
    ),
    "netsh in an unknown language": (
        f"SSID 1 : BSSID 2 : 5%\n BSSID 1 : {ADDRESS}\n  Aa : %62\n  Bb : 802.11ax\n"
        "  Cc : 6 GHz\n  Dd : 149\n  Ee (Mbps) : 6\n",
        [(1, "BSSID 2 : 5%", "6", 149, None, "62%")],
    ),
    "netsh with co-located APs": (
        f"SSID 1 : a\n BSSID 1 : {ADDRESS}\n  Signal : 62%\n  Colocated APs:  : 1\n"
        "   BSSID: 02:00:00:00:00:02,  Band: 6 GHz,  Channel: 69\n  Channel : 44\n",
        [(1, "a", "5", 44, None, "62%")],
    ),
    "system_profiler as text": (
        PROFILER,
        [
            (None, None, "5", 36, 80, -50),
            (None, None, "5", 36, 80, -77),
            (None, "Channel: 3", "2.4", 11, 40, None),
        ],
    ),
    "system_profiler as XML": (
        plistlib.dumps([json.loads(sample("scan-system-profiler.json"))]),
        RIGHT["scan-system-profiler.json"],
    ),
    "airport as a plist": (
        plistlib.dumps(AIRPORT_PLIST),
        [(1, "a", "5", 149, 80, -30), (None, "b", "2.4", 6, 40, -70)],
    ),
    "airport without its heading": (
        f"  a -40 1 Y {ADDRESS} -71  36,80   Y  DE NONE\n",
        [(1, "a -40 1 Y", "5", 36, 80, -71)],
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_other_versions_and_options(form):
    text, right = FORMS[form]
    assert sorted(map(row, scan(text).networks), key=str) == sorted(right, key=str)
    assert not scan(text).warnings


@pytest.mark.parametrize(
    ("codec", "signal", "channel", "ssid"),
    [
        ("cp850", "Señal", "Canal", "Peña"),
        ("cp866", "Сигнал", "Канал", "Дом"),
        ("cp1251", "Сигнал", "Канал", "Дом"),
        ("gbk", "信号", "信道", "家里"),
        ("cp932", "シグナル", "チャネル", "自宅"),
        ("cp949", "신호", "채널", "우리집"),
        ("cp852", "Sygnał", "Kanał", "Łódź"),
    ],
)
def test_netsh_in_a_console_code_page(codec, signal, channel, ssid):
    text = f"SSID 1 : {ssid}\r\n BSSID 1 : {ADDRESS}\r\n {signal} : 80%\r\n {channel} : 11\r\n"
    assert rows(text.encode(codec)) == {(1, ssid, "2.4", 11, None, "80%")}


def test_each_tools_percent_has_its_own_scale():
    assert scan(sample("scan-netsh-en.txt")).networks[2].estimated_dbm == -90
    assert scan(sample("scan-nmcli.txt")).networks[2].estimated_dbm == -82


def test_several_scans_give_the_median_signal_and_the_last_channel():
    text = "".join(
        f"BSS {ADDRESS}(on w)\nfreq: {mhz}\nsignal: {dbm} dBm\nSSID: a\n"
        for mhz, dbm in ((2412, -50), (2412, -80), (2437, -52))
    )
    assert rows(text) == {(1, "a", "2.4", 6, None, -52)}


def test_one_address_on_two_bands_is_two_networks():
    assert rows(f"BSSID  CHAN\n{ADDRESS}  1\n{ADDRESS}  116\n") == {
        (1, None, "2.4", 1, None, None),
        (1, None, "5", 116, None, None),
    }


def test_one_made_up_address_for_all_networks_merges_none():
    text = "BSSID  SSID  CHAN  SIGNAL\n" + "".join(
        f"{ADDRESS}  {name}  6  {percent}\n" for name, percent in (("a", 90), ("a", 60), ("b", 30))
    )
    assert [n.signal_percent for n in scan(text).networks] == [90, 60, 30]


@pytest.mark.parametrize(
    ("text", "warning", "networks"),
    [
        (sample("scan-iw.txt").split("\n", 2)[2], "1 network whose first line is missing", 3),
        (sample("scan-iwlist.txt").split("\n", 2)[2], "1 network whose first line is missing", 2),
        (sample("scan-nmcli.txt")[:-40], "line 4 is no whole row", 2),
        (sample("scan-system-profiler.json")[:700], "cut short or damaged at line", 2),
        (plistlib.dumps(AIRPORT_PLIST)[:-60], "cut short or damaged at line", 1),
        ("SSID  CHAN  SIGNAL\na  5  70\nb  37  60\n", "channel 5 is taken to be on 2.4", 2),
        ("SSID  CHAN  SECURITY\na  5  WPA3\n", "may be on 6 GHz", 1),
        ("SSID  SIGNAL\na  70\n", "no channel on 2.4, 5 or 6 GHz is given for 1 network", 1),
        ('{"results": [ ]}', "found no networks", 0),
    ],
)
def test_what_is_lost_or_guessed_brings_a_warning(text, warning, networks):
    found = scan(text)
    assert warning in " ".join(found.warnings)
    assert len(found.networks) == networks


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("SSID 1 : maple\n    Network type : Infrastructure\n", "mode=bssid"),
        ("command failed: Operation not permitted (-1)\n", "sudo"),
        (f"Connected to {ADDRESS} (on wlan0)\n\tSSID: a\n\tfreq: 2412\n", "one connection"),
        ("a:40:36\n", "a channel cannot be told from a signal"),
    ],
)
def test_a_near_miss_is_told_the_remedy(text, remedy):
    with pytest.raises(InputError, match=remedy):
        scan(text)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "root:x:0:0:root:/root:/bin/sh\n",
        "name,x,y\na,1,2\n",
        "channel: 6\n",
        "[{}]",
        '{"a":' * 5000,
    ],
    ids=range(6),
)
def test_other_files_are_no_scan(text):
    with pytest.raises(NotAScan):
        scan(text)


def test_the_side_of_a_40_mhz_channel_comes_from_its_centre():
    termux = sample("android-termux.json")
    assert scan(termux).networks[0].channel.secondary_offset == 1
    assert scan(termux.replace("2462", "2442")).networks[0].channel.secondary_offset == -1
    assert scan(sample("android-wifianalyzer.txt")).networks[3].channel.secondary_offset == -1


OLDEST = "SSID|BSSID|Strength|Primary Channel|Primary Frequency|Center Channel|Center Frequency"
ANALYZED = f"a|b|{ADDRESS}|-61dBm|6|2437MHz|8|2447MHz|40MHz (2427 - 2467)|1,5m|[ESS]"


@pytest.mark.parametrize(
    "text",
    [
        f"{OLDEST}|Width (Range)|Distance|Security\n{ANALYZED}",
        f"{OLDEST}|Width (Range)|Distance|Security\n{ANALYZED.replace('-61', '-٦١')}",
        f"Zeit|SSID|BSSID|Stärke|Kanal|Frequenz\n2026/03/01-10:00:00|{ANALYZED}",
        ANALYZED,
    ],
)
def test_wifianalyzer_of_any_version_or_language(text):
    (network,) = scan(text).networks
    assert (row(network), network.channel.centre_mhz) == ((1, "a|b", "2.4", 6, 40, -61), 2447)


def test_airodump_writes_commas_as_they_are_and_minus_one_for_unknown():
    text = sample("airodump.csv").replace("corner shop", "one, two").replace("-86", " -1")
    found = scan(text.replace("  6, 270", " -1, 270").replace("rowan", r"\x00\x00"))
    assert list(map(row, found.networks)) == [
        (0x10, "", "2.4", 5, None, None),
        (0x20, "one, two", "2.4", 1, None, -55),
        (0x30, "alder", None, None, None, -70),
    ]


def test_airodumps_screen_and_a_warning_if_it_stayed_on_one_channel():
    found = scan(
        " BSSID              PWR  Beacons    #Data, #/s  CH   MB   ENC CIPHER  AUTH ESSID\n\n"
        f" {ADDRESS}  -55       63        0    0   6  130   WPA2 CCMP   PSK  corner shop\n"
        " 02:11:a0:00:20:02  -70        3        0    0   6  54e.  OPN              <length:  0>\n"
        "\n BSSID              STATION            PWR   Rate    Lost    Frames  Notes  Probes\n"
        f" {ADDRESS}  02:11:a0:00:30:03  -60    0 - 1      0        2\n"
    )
    assert [row(n)[:4] for n in found.networks] == [(1, "corner shop", "2.4", 6), (2, "", "2.4", 6)]
    assert "listened only there" in found.warnings[0]


def test_termux_names_the_connection_or_its_refusal():
    link = {"bssid": "00:16:3e:40:21:1d", "frequency_mhz": 5745, "rssi": -52, "ssid": "larch-5G"}
    text = json.dumps({**link, "supplicant_state": "COMPLETED"}) + sample("android-termux.json")
    assert [(n.ssid, n.channel.width_mhz) for n in scan(text).networks if n.associated] == [
        ("larch-5G", 80)
    ]
    with pytest.raises(InputError, match="turn on Location"):
        scan('{"API_ERROR": "Location needs to be enabled on the device"}')


def test_a_table_whose_addresses_were_blanked_out():
    text = sample("airodump.csv").replace("52:54:00:A1:B2:10", "")
    assert row(scan(text + "\n").networks[-1]) == (None, "rowan", "2.4", 5, None, -86)
