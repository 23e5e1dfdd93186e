"""Classic BPF, with which the kernel drops what a socket does not want before it is queued."""

import array
import socket
import struct
from collections.abc import Sequence

_SO_ATTACH_FILTER = 26


def attach_filter(receiver: socket.socket, program: Sequence[tuple[int, int, int, int]]) -> None:
    """Each instruction is a code, the jumps for true and for false, and a constant."""
    code = array.array("B", b"".join(struct.pack("HBBI", *step) for step in program))
    reference = struct.pack("HP", len(program), code.buffer_info()[0])
    receiver.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, reference)
