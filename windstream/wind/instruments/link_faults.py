"""The ways in which the link from an instrument goes wrong. They spoil messages, and never a reading."""

from typing import ClassVar

from windstream.basics.settings.checks import check_range
from windstream.basics.times import Time, seconds
from windstream.wind.instruments.faults import FaultModel, Spell

_LATEST_SECONDS = 60


class LinkFault(FaultModel, frozen=True, kw_only=True):
    shown_by: ClassVar[str] = "as NMEA, Gill, FT7xx, VDT or a Modbus server"
    """The protocols that can show the fault, for messages."""

    def act(self, spell: Spell) -> None:
        """The readings stay as they are. The instrument outputs show the fault."""


class Silence(LinkFault, frozen=True, kw_only=True, tag="silence"):
    """The instrument sends nothing, and hears no request."""


class BadChecksum(LinkFault, frozen=True, kw_only=True, tag="bad_checksum"):
    """Each message is whole, but its checksum is wrong."""

    shown_by: ClassVar[str] = "as NMEA, Gill, FT7xx, VDT or Modbus RTU (Modbus TCP has no checksum)"


class CutOff(LinkFault, frozen=True, kw_only=True, tag="cut_off"):
    """Only the first half of each message is sent."""


class LateReply(LinkFault, frozen=True, kw_only=True, tag="late_reply"):
    """Each reply to a request comes later `by` a time, which is wall time at any speedup."""

    shown_by: ClassVar[str] = "as an instrument that is polled: FT7xx, VDT or a Modbus server"

    by: Time = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("by", seconds(self.by, "by"), 0, _LATEST_SECONDS, "s")
