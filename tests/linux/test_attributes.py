"""pyroute2, which writes the requests, is the judge of how the answers are read."""

import pytest

from cflagent.linux.nl80211.messages import Nl80211Message
from cflagent.linux.nl80211.netlink import decode
from tools.standin.frames import attribute, netlink_message

NESTED = 0x8000
SAMPLES = {"flag": b"", "cdata": b"\0\1\2", "asciiz": b"wl\xc3\xa4n0\0"}


def filled(schema):
    def body(kind):
        if isinstance(kind, list):
            return b"".join(attribute(index, filled(kind[0])) for index in range(2))
        if isinstance(kind, dict):
            return filled(kind)
        return (
            SAMPLES[kind]
            if kind in SAMPLES
            else bytes(range(200, 200 + int(kind.split("t")[1]) // 8))
        )

    return b"".join(
        attribute(number | NESTED * isinstance(kind, dict), body(kind))
        for number, kind in schema.values()
    )


def plain(message, schema):
    def value(found, kind):
        if isinstance(kind, list):
            return [plain(item, kind[0]) for item in found]
        return plain(found, kind) if isinstance(kind, dict) else found

    return {name: value(message.get_attr(name), kind) for name, (_, kind) in schema.items()}


def test_every_attribute_is_read_as_pyroute2_reads_it():
    schema = Nl80211Message.schema
    data = netlink_message(34, attribute(999, b"new"), filled(schema))
    theirs, ours = Nl80211Message(data), decode(Nl80211Message, data)
    theirs.decode()
    assert (ours["cmd"], plain(ours, schema)) == (theirs["cmd"], plain(theirs, schema))


@pytest.mark.parametrize("junk", [b"", b"\0\0\1\0", b"\xff"])
def test_repeats_absences_and_junk(junk):
    message = decode(Nl80211Message, netlink_message(1, attribute(3, 7), attribute(3, 8), junk))
    assert (message.get_attr("ifindex"), message.get_attrs("ifindex")) == (7, [7, 8])
    assert (message.get_attr("wiphy"), message.get_attr("wiphy", 0)) == (None, 0)
