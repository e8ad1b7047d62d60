"""Which Modbus register holds what. Makers differ, so the map is a setting."""

import math
import struct
from collections.abc import Mapping
from typing import Literal

from windstream.basics.errors import InputError, suggest
from windstream.basics.settings.checks import MAX_SPEED, Settings, check_length, check_range
from windstream.wind.channels import CHANNELS, HEADING

_COUNTERS = "heartbeat", "seq"
_CODES = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f"}
_HIGHEST = {"uint16": 2**16 - 1, "int16": 2**15 - 1, "uint32": 2**32 - 1, "int32": 2**31 - 1}


class Register(Settings, frozen=True, kw_only=True):
    """It holds `value` times `scale`. Addresses count from 0, and the 32-bit types take two.

    `value` names a channel, the status or a counter.
    """

    address: int = 0
    value: str = "speed"
    type: Literal["uint16", "int16", "uint32", "int32", "float32"] = "uint16"
    scale: float = 1.0
    writable: bool = False

    def __post_init__(self) -> None:
        if self.value not in (known := [*CHANNELS, "status", *_COUNTERS]):
            raise InputError(f'value can\'t be "{self.value}". {suggest(self.value, known)}')
        check_range("address", self.address, 0, 65_534)
        check_range("scale", self.scale, 1e-9, 1e9)
        if self.writable and self.value != HEADING:
            raise InputError(f"only the heading can be written, not the {self.value}. Leave out writable.")

    @property
    def addresses(self) -> range:
        return range(self.address, self.address + struct.calcsize(_CODES[self.type]) // 2)

    @property
    def can_clip(self) -> bool:
        """A float32 holds any reading, and counters wrap round."""
        return self.type != "float32" and self.value not in _COUNTERS

    @property
    def holds_its_range(self) -> bool:
        """Whether every direction fits, or every speed that a scenario may state."""
        if self._unit == "deg":
            return not self.can_clip or math.ceil(360 * self.scale) <= self._highest
        return not self.clips(MAX_SPEED if self._unit == "m/s" else 1)

    def clips(self, value: float) -> bool:
        return self.can_clip and not (math.isnan(value) or self._lowest <= self._whole(value) < self._highest)

    def describe_limit(self, *, too_low: bool = False) -> str:
        """Of a register that can clip."""
        side, limit = ("least", self._lowest) if too_low else ("most", self._highest - 1)
        return (
            f"register {self.address} ({self.type}, scale {self.scale:g}) holds a {self.value} "
            f"of at {side} {limit / self.scale:g}{'°' if self._unit == 'deg' else f' {self._unit}'.rstrip()}"
        )

    def words(self, value: float) -> tuple[int, ...]:
        """High word first. No reading is NaN, or an integer's highest value; counters wrap round."""
        if self.type == "float32":
            number = value * self.scale
        elif math.isnan(value):
            number = self._highest
        elif self.can_clip:
            number = max(self._lowest, min(self._whole(value), self._highest - 1))
        else:
            number = self._whole(value) % (self._highest + 1)
        return struct.unpack(f">{len(self.addresses)}H", struct.pack(_CODES[self.type], number))

    def value_of(self, words: tuple[int, ...]) -> float:
        """The inverse of `words`."""
        (number,) = struct.unpack(_CODES[self.type], struct.pack(f">{len(words)}H", *words))
        return math.nan if number == _HIGHEST.get(self.type) else number / self.scale

    @property
    def _unit(self) -> str:
        return CHANNELS[self.value].unit if self.value in CHANNELS else ""

    @property
    def _lowest(self) -> int:
        return -self._highest - 1 if self.type.startswith("int") else 0

    @property
    def _highest(self) -> int:
        return _HIGHEST[self.type]

    def _whole(self, value: float) -> int:
        number = round(value * self.scale)
        return 0 if self._unit == "deg" and number >= 360 * self.scale else number


_DEFAULT_REGISTERS = (
    Register(address=0, value="speed", scale=100),
    Register(address=1, value="direction", scale=10),
    Register(address=2, value="status"),
    Register(address=3, value="heartbeat"),
    Register(address=4, value="speed", type="float32"),
    Register(address=6, value="direction", type="float32"),
    Register(address=8, value="seq", type="uint32"),
)
_ROTOR_REGISTERS = (
    Register(address=10, value="rotor_wind", type="float32"),
    Register(address=12, value="rotor_wind", scale=100),
)
HEADING_REGISTER = Register(address=13, value="heading", type="int16", scale=10, writable=True)


class RegisterMap(Settings, frozen=True, kw_only=True):
    """`byte_order` is that of the 32-bit types, with A the highest byte. As `word_order`, "big" is ABCD and
    "little" is CDAB.
    """

    word_order: Literal["big", "little"] | None = None
    byte_order: Literal["ABCD", "CDAB", "BADC", "DCBA"] | None = None
    register: tuple[Register, ...] = _DEFAULT_REGISTERS

    def __post_init__(self) -> None:
        if self.word_order and self.byte_order:
            raise InputError("byte_order gives the order of the words too. Leave out word_order.")
        check_length("register", self.register, range(1, 101))
        addresses = [address for register in self.register for address in register.addresses]
        if len(set(addresses)) < len(addresses):
            raise InputError(f"two registers share address {max(addresses, key=addresses.count)}. Move one.")
        if sum(register.writable for register in self.register) > 1:
            raise InputError("only one register may be writable. Leave out writable in the others.")

    @property
    def writable(self) -> Register | None:
        return next((register for register in self.register if register.writable), None)

    @property
    def channels(self) -> list[str]:
        return [register.value for register in self.register if register.value in CHANNELS]

    @property
    def has_heading(self) -> bool:
        return HEADING in self.channels

    @property
    def has_own_registers(self) -> bool:
        return self.register != _DEFAULT_REGISTERS

    @property
    def span(self) -> range:
        """Addresses within it that no register has read 0, so that one request can fetch them all."""
        return range(
            min(each.address for each in self.register), max(each.addresses.stop for each in self.register)
        )

    def words(self, values: Mapping[str, float]) -> dict[int, int]:
        return {
            address: word
            for register in self.register
            for address, word in zip(
                register.addresses, self.reordered(register.words(values[register.value])), strict=True
            )
        }

    def reordered(self, words: tuple[int, ...]) -> tuple[int, ...]:
        """A value's words from ABCD to the map's order, or back. A 16-bit value is always high byte first."""
        if len(words) == 1:
            return words
        order = self.byte_order or ("CDAB" if self.word_order == "little" else "ABCD")
        named = dict(zip("ABCD", struct.pack(">2H", *words), strict=True))
        return struct.unpack(">2H", bytes(named[letter] for letter in order))


def default_map(with_rotor_wind: bool) -> RegisterMap:
    return RegisterMap(register=_DEFAULT_REGISTERS + (_ROTOR_REGISTERS if with_rotor_wind else ()))
