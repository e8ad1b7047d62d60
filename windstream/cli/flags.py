"""Flags: their groups in the help, and advice on those that people guess.

No model of the wind is imported here, so that a command without a wind starts at once.
"""

import functools
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from cyclopts import Group, Parameter

from windstream.cli.help import names_only

# Flags that people guess, for which the nearest spelling would be the wrong advice.
_SPEEDUP = "--speedup", "to run 60 times as fast as real time, write --speedup 60"
_MEAN = "--mean", "for a mean wind speed of 12 m/s, write --mean 12"
_RATE = "--rate", "for 20 samples a second, write --rate 20"
_DURATION = "--duration", "for ten minutes of wind, write --duration 10min"
_ENDPOINT = "--zmq", "to choose the stream's port, write --zmq 5556"

_GUESSES = {
    "speed": (_SPEEDUP, _MEAN),
    **dict.fromkeys(("fast", "factor", "realtime", "real-time", "timescale"), (_SPEEDUP,)),
    **dict.fromkeys(("wind", "wind-speed", "windspeed", "mean-speed", "velocity"), (_MEAN,)),
    **dict.fromkeys(("hz", "fs", "dt", "frequency", "sample-rate"), (_RATE,)),
    **dict.fromkeys(("time", "length", "seconds", "hours", "days"), (_DURATION,)),
    **dict.fromkeys(("port", "host", "bind", "endpoint"), (_ENDPOINT,)),
}


@dataclass(frozen=True, kw_only=True)
class ClientKeys:
    curve_key: Path | None = None
    """Your .key_secret file, if the server asks for CURVE."""
    curve_server: Path | None = None
    """The server's .key file."""


@functools.cache
def flags(title: str, place: float) -> Parameter:
    """Makes a flag of each field of a dataclass. In the help they stand under `title`, sorted by `place`."""
    return Parameter(name="*", group=Group(title, sort_key=place))


FLAGS = Parameter(name="*")
WIND_FLAGS = flags("The wind", 1)
REPLAY_FLAGS = flags("Replaying a measured file", 8)
READING_FLAGS = flags("Reading a measured file", 9)
BRIEF_READING_FLAGS = Parameter(
    name="*", group=Group("Reading a measured file", sort_key=9, help_formatter=names_only)
)


def advice_on_flag(typed: str, known: Collection[str]) -> str | None:
    """The whole message for an unknown flag, if the command has what the user is likely to have meant."""
    flag = typed.partition("=")[0]
    ways = "; ".join(way for meant, way in _GUESSES.get(flag.removeprefix("--"), ()) if meant in known)
    return f"Unknown option: {flag}. {ways[0].upper()}{ways[1:]}." if ways else None
