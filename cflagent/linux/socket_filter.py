"""Classic BPF, with which the kernel drops what a socket does not want before it is queued."""

import array
import socket
import struct
from collections.abc import Sequence
from itertools import starmap

_SO_ATTACH_FILTER = 26
_pack_step = struct.Struct("HBBI").pack

Step = tuple[int, int, int, int]  # a code, the jumps for true and for false, and a constant


def attach_filter(receiver: socket.socket, program: Sequence[Step]) -> None:
    """In place of the one that it has."""
    code = array.array("B", b"".join(starmap(_pack_step, program)))
    reference = struct.pack("HP", len(program), code.buffer_info()[0])
    receiver.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, reference)
