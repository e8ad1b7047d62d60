"""The datagram: eight IEEE 754 doubles, with no header. NaN stands for a value that is missing."""

import itertools
import math
import struct
from typing import Literal

from windstream.stream.block import Block
from windstream.wind.channels import ROTOR_WIND

ByteOrder = Literal["<", ">"]

BYTE_ORDERS: dict[str, ByteOrder] = {"little": "<", "big": ">"}
FIELDS = "seq", "t", "speed", "direction", "valid", "true_speed", "true_direction", ROTOR_WIND


def datagrams(block: Block, order: ByteOrder) -> list[bytes]:
    """One for each sample."""
    columns, seqs = block.columns, range(block.seq, block.seq + len(block))
    values = {name: columns[name].tolist() for name in FIELDS if name in columns}
    valid = [not math.isnan(speed) for speed in values["speed"]]
    values |= {"seq": seqs, "t": [seq / block.rate for seq in seqs], "valid": valid}
    rows = [values.get(name, itertools.repeat(math.nan)) for name in FIELDS]
    return list(map(struct.Struct(f"{order}{len(FIELDS)}d").pack, *rows))
