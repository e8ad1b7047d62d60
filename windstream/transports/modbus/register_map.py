"""Which Modbus register holds what. Makers differ, so the map is a setting."""

import math
import struct
from collections.abc import Mapping
from typing import Literal

from windstream.basics.errors import InputError, suggest
from windstream.basics.settings.checks import MAX_SPEED, Settings, check_length, check_range
from windstream.stream.block import TRUE
from windstream.wind.channels import CHANNELS, HEADING
from windstream.wind.inputs import INPUTS, THRUST

YAW_ERROR, STATUS = "yaw_error", "status"

_COUNTERS = "heartbeat", "seq"
_CODES = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f"}
_HIGHEST = {"uint16": 2**16 - 1, "int16": 2**15 - 1, "uint32": 2**32 - 1, "int32": 2**31 - 1}
_HIGHEST_FLOAT = 3.4e38


class Register(Settings, frozen=True, kw_only=True):
    """It holds the number `value` × `scale` + `offset`. Addresses count from 0, and 32-bit types take two.

    `value` names a channel or the signed yaw error, either as it is read or with "true_" before its name;
    or the thrust, the status or a counter. `limits` and `no_reading` are numbers as the register holds them.
    """

    address: int = 0
    value: str = "speed"
    type: Literal["uint16", "int16", "uint32", "int32", "float32"] = "uint16"
    scale: float = 1.0
    offset: float = 0.0
    limits: tuple[float, float] | None = None
    no_reading: float | None = None
    writable: bool = False

    def __post_init__(self) -> None:
        measured = [*CHANNELS, YAW_ERROR]
        known = [*measured, *(TRUE + name for name in measured), THRUST, STATUS, *_COUNTERS]
        if self.value not in known and self.quantity not in CHANNELS:
            raise InputError(f'value can\'t be "{self.value}". {suggest(self.value, known)}')
        check_range("address", self.address, 0, 65_534)
        check_range("scale", self.scale, 1e-9, 1e9)
        check_range("offset", self.offset, -1e10, 1e10)
        if self.writable and self.value not in INPUTS:
            raise InputError(
                f"only the heading and the thrust can be written, not the {self.value}. Leave out writable."
            )
        if not self.is_measured and (self.limits or self.no_reading is not None):
            raise InputError(f"the {self.value} is no reading. Leave out limits and no_reading.")
        if self.no_reading is not None:
            self._check_fits("no_reading", self.no_reading)
        for limit in self.limits or ():
            self._check_fits("each of the limits", limit)
        if self.limits and self.limits[0] >= self.limits[1]:
            raise InputError("limits must give the lowest number and then a higher one, as in [4000, 20000].")

    def _check_fits(self, key: str, number: float) -> None:
        check_range(f"with the type {self.type}, {key}", number, *self._type_range)
        if self.type != "float32" and number != int(number):
            raise InputError(f"with the type {self.type}, {key} must be a whole number, not {number:g}.")

    @property
    def quantity(self) -> str:
        """The value's name, whether it is of the readings or of the true wind."""
        return self.value.removeprefix(TRUE)

    @property
    def is_measured(self) -> bool:
        return self.value not in (STATUS, *_COUNTERS)

    @property
    def addresses(self) -> range:
        return range(self.address, self.address + struct.calcsize(_CODES[self.type]) // 2)

    @property
    def can_clip(self) -> bool:
        """A float32 without limits holds any reading, and counters wrap round."""
        return bool(self.limits) or (self.type != "float32" and self.value not in _COUNTERS)

    @property
    def holds_its_range(self) -> bool:
        """Whether every angle fits, or every speed that a scenario may state."""
        if self.quantity == YAW_ERROR:
            return not (self.clips(-180) or self.clips(180))
        if self._is_on_compass:
            north = math.ceil(360 * self.scale + self.offset)
            return not self.can_clip or (north - 1 <= self._range[1] and not self.clips(0))
        if self._unit == "m/s":
            return not (self.clips(0) or self.clips(MAX_SPEED))
        return self.is_measured or not self.clips(1)

    def clips(self, value: float) -> bool:
        least, most = self._range
        return self.can_clip and not (math.isnan(value) or least <= self._number(value) <= most)

    def describe_limit(self, value: float | None = None) -> str:
        """The limit that clips `value`. Without a value, the limit that the register's range lies beyond."""
        if value is None:
            value = -180 if self.quantity == YAW_ERROR else 0
        least, most = self._range
        side, limit = ("least", least) if self._number(value) < least else ("most", most)
        unit = "°" if self._unit == "deg" else f" {self._unit}".rstrip()
        return (
            f"register {self.address} ({self.type}, scale {self.scale:g}) holds a {self.value} "
            f"of at {side} {(limit - self.offset) / self.scale:g}{unit}"
        )

    def words(self, value: float) -> tuple[int, ...]:
        """High word first. Counters wrap round."""
        if math.isnan(value):
            number = self._no_reading
        elif self.can_clip:
            least, most = self._range
            number = max(least, min(self._number(value), most))
        else:
            number = self._number(value)
            if self.type in _HIGHEST:
                number %= _HIGHEST[self.type] + 1
        packed = struct.pack(_CODES[self.type], number if self.type == "float32" else int(number))
        return struct.unpack(f">{len(self.addresses)}H", packed)

    def value_of(self, words: tuple[int, ...]) -> float:
        """The inverse of `words`. It is NaN for a number that no reading could give."""
        (number,) = struct.unpack(_CODES[self.type], struct.pack(f">{len(words)}H", *words))
        least, most = self._range
        return (number - self.offset) / self.scale if least <= number <= most else math.nan

    @property
    def _unit(self) -> str:
        if self.quantity == YAW_ERROR:
            return "deg"
        return CHANNELS[self.quantity].unit if self.quantity in CHANNELS else ""

    @property
    def _is_on_compass(self) -> bool:
        return self._unit == "deg" and self.quantity != YAW_ERROR

    @property
    def _no_reading(self) -> float:
        return _HIGHEST.get(self.type, math.nan) if self.no_reading is None else self.no_reading

    @property
    def _type_range(self) -> tuple[float, float]:
        if (highest := _HIGHEST.get(self.type)) is None:
            return -_HIGHEST_FLOAT, _HIGHEST_FLOAT
        return -highest - 1 if self.type.startswith("int") else 0, highest

    @property
    def _range(self) -> tuple[float, float]:
        """The numbers that readings may have. An end of the type that means "no reading" is kept free."""
        (lowest, highest), reserved = self._type_range, self._no_reading
        least, most = self.limits or (lowest, highest)
        return least + (least == lowest == reserved < 0), most - (most == highest == reserved)

    def _number(self, value: float) -> float:
        number = value * self.scale + self.offset
        if self.type == "float32":
            return number
        is_north = self._is_on_compass and round(number) >= 360 * self.scale + self.offset
        return round(self.offset if is_north else number)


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
HEADING_REGISTER = Register(address=13, value=HEADING, type="int16", scale=10, writable=True)
THRUST_REGISTER = Register(address=14, value=THRUST, scale=1000, writable=True)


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
        if len({register.value for register in self.writable}) < len(self.writable):
            raise InputError("only one register may be writable for each input. Leave out writable in one.")

    @property
    def writable(self) -> list[Register]:
        return [register for register in self.register if register.writable]

    @property
    def channels(self) -> list[str]:
        return [register.quantity for register in self.register if register.quantity in CHANNELS]

    @property
    def inputs(self) -> list[str]:
        return [name for name in INPUTS if any(register.value == name for register in self.register)]

    @property
    def needs_nacelle(self) -> bool:
        """A farm's turbine takes a heading on any mount, but only a nacelle's samples have one."""
        return any(each.quantity == YAW_ERROR or each.value == TRUE + HEADING for each in self.register)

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
