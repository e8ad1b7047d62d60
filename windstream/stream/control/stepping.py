"""The reply to a simulator's step."""

from windstream.basics.errors import InputError
from windstream.stream.block import Block
from windstream.stream.control.requests import Reply
from windstream.stream.live_field import FIELD, check_field_size, packed_field
from windstream.stream.station import Station


def step_reply(block: Block, station: Station) -> Reply:
    reply = {"seq": block.seq, "count": len(block), "rate": block.rate, "end": station.stepped >= station.end}
    return reply | dict(block.columns)


def field_of_step(station: Station, count: int) -> Reply:
    """It is made on the event loop: in lock-step no sample is due while the simulator waits."""
    wind, count = station.anemometer.wind, station.steppable(count)
    if station.point is not None:
        raise InputError(f"the field is centred on the hub. Ask the station {wind.scenario.station} for it.")
    check_field_size(wind, count, "count")
    return {FIELD: packed_field(wind.read_field(station.stepped, count), wind)}
