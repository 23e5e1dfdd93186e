"""`netsh wlan show networks mode=bssid`, in any language.

Windows translates every label but SSID and BSSID, so values are known by their shape and order.
"""

import re
from contextlib import suppress
from itertools import pairwise

from cflagent.core.observations import BssLoad
from cflagent.survey.network import Network
from cflagent.survey.scans import fields
from cflagent.survey.scans.fields import ADDRESS, Reading

Pair = tuple[str, str]

_CHANNEL_LABELS = re.compile(
    "channel|[ck]an[aá]+l[ea]?s?|kanał|kanava|csatorna|kênh|saluran|канал|κανάλι"
    "|信道|通道|频道|頻道|チャネル|チャンネル|채널",
    re.IGNORECASE,
)
# cmd.exe saves output in the console's code page. A label that comes out right tells which.
_CODE_PAGES = (
    ("cp866 cp1251", "Сигнал"),
    ("gbk", "信号|网络"),
    ("cp950", "訊號|網路"),
    ("cp932", "シグナル|ネットワーク"),
    ("cp949", "신호|네트워크"),
    ("cp852 cp1250", "Sygnał|Signál|Hálózat|Rețea|omrežja|mreže"),
    ("cp857 cp1254", "Şifreleme|Ağ türü"),
    ("cp737 cp1253", "Σήμα|Κανάλι"),
    ("cp850 cp1252", "Verschlüsselung|Señal|réseau|Autenticação|Velocità|Nätverk|Netværk"),
)


def code_page(data: bytes) -> str | None:
    """The encoding of netsh's output if it is in a code page, else None."""
    if not re.search(rb"BSSID[ \xa0\xff]\d", data) or data.decode(errors="ignore").encode() == data:
        return None
    top = data[:20_000]
    for codecs, labels in (("utf-8", "|".join(row[1] for row in _CODE_PAGES)), *_CODE_PAGES):
        for codec in codecs.split():
            with suppress(LookupError):  # a router's Python lacks most codecs
                if re.search(rf"(?m)^[^:\n]{{0,40}}(?:{labels})", top.decode(codec, "replace")):
                    return codec
    # The labels are plain ASCII. Newer versions of Windows then write names in UTF-8.
    return "utf-8" if not top.decode(errors="ignore").isascii() else "cp850"


def _pair(line: str) -> Pair:
    label, _, value = re.sub("^([^:]*?)\uff1a", r"\1:", line).partition(":")
    return label.strip(), value.strip()


def read(lines: list[str]) -> Reading:
    reading = Reading("netsh")
    entries: list[tuple[Network, list[Pair]]] = []
    linked = set()
    ssid: str | None = None
    body: list[Pair] = []
    for label, value in (_pair(line) for line in lines if "SSID" in line or entries):
        numbered = re.fullmatch(r"(?:\D*SSID\D*\d+|\d+\.? B?SSID)", label)
        is_address = label != "SSID" and re.fullmatch(ADDRESS, value)
        if numbered and ("BSSID" in label or (is_address and not label.startswith("SSID"))):
            entries.append((Network(fields.bssid_from(value), ssid), body := []))
        elif numbered or label == "SSID":
            ssid, body = fields.ssid_from(value), []
        elif "SSID" in label and is_address:  # from `netsh wlan show interfaces`
            linked.add(fields.bssid_from(value))
            body = []
        elif value:
            body.append((label, value))
    labelled = any(_CHANNEL_LABELS.fullmatch(label) for _, body in entries for label, _ in body)
    for network, body in entries:
        associated = network.bssid is not None and network.bssid in linked
        reading.add(_network(network._replace(associated=associated), body, labelled))
    label, value = _pair(lines[-1])
    is_cut = _CHANNEL_LABELS.fullmatch(label) if labelled else value.isdecimal()
    if entries and is_cut:
        reading.warnings.append("the last line has no end, so its channel may be cut short")
    return reading


def _network(network: Network, body: list[Pair], labelled: bool) -> Network:
    values = [value for _, value in body]
    percent = fields.first(r"(?=.*%)%? ?(\d{1,3}) ?%?$", values)
    band = fields.first(r"(2[.,]4|5|6|60) ?(?i:GHz|ГГц|[^\W\d_]{2,4})$", values)
    rssi = next((value for label, value in body if label.lower() == "rssi"), None)
    network = network._replace(signal_dbm=fields.dbm_from(rssi), load=_load(values))
    network = fields.with_percent(network, fields.number_from(percent))
    if band == "60":
        return network
    return fields.placed(network, _channel(body, labelled), band=fields.band_from(band))


def _channel(body: list[Pair], labelled: bool) -> str | None:
    if labelled:
        return next((value for label, value in body if _CHANNEL_LABELS.fullmatch(label)), None)
    # It is the first bare number. Rates have their unit in the label; the others come later.
    for at, (label, value) in enumerate(body):
        if value.isdecimal():
            counts_clients = any("%" in later and "(" in later for _, later in body[at + 1 :][:1])
            return None if counts_clients or re.search(r"[(/]|QoS|AP", label) else value
    return None


def _load(values: list[str]) -> BssLoad | None:
    for clients, use in pairwise(values):
        busy = re.fullmatch(r"(\d{1,3}) ?\(%? ?\d+ ?%?\)", use)
        if busy:
            # The line before is the number of clients, unless it is the channel's.
            counted = (
                clients.isdecimal() and sum(map(str.isdecimal, values[: values.index(use)])) > 1
            )
            return BssLoad(fields.whole(clients), min(int(busy[1]) / 255, 1)) if counted else None
    return None
