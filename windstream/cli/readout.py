"""A live view of a stream in the terminal."""

import contextlib
import math
import time
from collections import deque
from collections.abc import AsyncIterator, Iterator, Sequence

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.text import Text

from windstream.basics.compass import turn
from windstream.stream.block import Block
from windstream.stream.output import Meta, Output
from windstream.transports.messages import Sample, samples_of
from windstream.wind.channels import CHANNELS, SPEED_AND_DIRECTION

_BARS = "▁▂▃▄▅▆▇█"
_PLAIN_BARS = "_.-~=+*#"
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
_HISTORY = 60
_SECONDS_OF_SILENCE = 3


def sparkline(values: Sequence[float | None], bars: str = _BARS) -> str:
    """One bar for each value, scaled from the lowest to the highest, and a space where there is none."""
    known = [value for value in values if value is not None] or [0.0]
    low, span = min(known), max(known) - min(known) or 1
    return "".join(" " if v is None else bars[round((v - low) / span * (len(bars) - 1))] for v in values)


class Readout:
    """A panel that redraws itself in a terminal, and a line a second anywhere else."""

    def __init__(self, console: Console, title: str) -> None:
        self.title = title
        self.lost: int | None = None
        self.shows_yaw_error = False
        self._console = console
        self._speeds: deque[float | None] = deque(maxlen=_HISTORY)
        self._newest: Sample | None = None
        self._printed: Sample | None = None
        self._heard = time.monotonic()
        self._next_line = -math.inf
        self._redraws = console.is_interactive
        self._bars = _BARS if console.encoding.startswith("utf") else _PLAIN_BARS

    @contextlib.contextmanager
    def shown(self) -> Iterator[None]:
        if self._redraws:
            with Live(console=self._console, get_renderable=self._panel, refresh_per_second=5):
                yield
            return
        try:
            yield
        finally:
            if self._newest and self._newest is not self._printed:
                self._print_line(self._newest)

    def add(self, sample: Sample) -> None:
        self._speeds.append(sample.speed)
        self._newest, self._heard = sample, time.monotonic()
        if not self._redraws and self._heard >= self._next_line:
            self._print_line(sample)

    def _print_line(self, sample: Sample) -> None:
        self._printed, self._next_line = sample, self._heard + 0.9
        bars = sparkline(list(self._speeds)[-20:], self._bars)
        print(
            f"{_reading(sample, self.shows_yaw_error)}  {bars:<20}  {self._position(sample)}",
            file=self._console.file,
            flush=True,
        )

    def _panel(self) -> RenderableType:
        sample = self._newest
        if sample is None:
            return Text(f"Waiting for wind on {self.title} ...", style="dim")
        speeds = list(self._speeds.copy())[-max(10, self._console.width - 20) :]
        known = [speed for speed in speeds if speed is not None]
        span = f"  {min(known):.1f} to {max(known):.1f} m/s" if known else ""
        silence = time.monotonic() - self._heard
        quiet = f"  nothing for {silence:.0f} s" if silence > _SECONDS_OF_SILENCE else ""
        return Group(
            Text(self.title, style="dim"),
            Text(_reading(sample, self.shows_yaw_error).strip(), style="bold"),
            Text.assemble((sparkline(speeds, self._bars), "cyan"), (span, "dim")),
            Text.assemble((self._position(sample), "red" if self.lost else ""), (quiet, "yellow")),
        )

    def _position(self, sample: Sample) -> str:
        minutes, seconds = divmod(int(sample.t), 60)
        days, hours = divmod(minutes // 60, 24)
        clock = f"{f'{days} d ' if days else ''}{hours:02}:{minutes % 60:02}:{seconds:02}"
        return f"t {clock}  seq {sample.seq}" + ("" if self.lost is None else f"  lost {self.lost}")


def _reading(sample: Sample, is_yaw_error: bool) -> str:
    text = _speed_and_direction(sample, is_yaw_error)
    for name in (name for name in CHANNELS if name not in SPEED_AND_DIRECTION):
        if (value := getattr(sample, name)) is not None:
            text += f"  {name} {value:5.{3 if name == 'density' else 2}f} {CHANNELS[name].unit}"
        elif CHANNELS[name].sensed and name in sample.__struct_fields__:
            text += f"  {name} missing"
    return text


def _speed_and_direction(sample: Sample, is_yaw_error: bool) -> str:
    speed = f"{sample.status:<9}" if sample.speed is None else f"{sample.speed:5.2f} m/s"
    if sample.direction is None:
        return f"{speed:<27}"
    if is_yaw_error:
        return f"{speed}  yaw error {turn(0, round(sample.direction)):+4} deg"
    point = _POINTS[round(sample.direction / 22.5) % 16]
    return f"{speed}  from {round(sample.direction) % 360:3} deg {point:<3}"


class ReadoutOutput(Output):
    """The server's own view of what it sends: each sample, or the last of each batch."""

    name = option = "readout"

    def __init__(self, station: str) -> None:
        self.stations, self._is_batched = {station: None}, False
        self._readout = Readout(Console(stderr=True), f"station {station}")
        self._display = contextlib.ExitStack()

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        with self._display:
            yield

    async def wait_for_readers(self) -> None:
        self._display.enter_context(self._readout.shown())

    async def announce(self, station: str, meta: Meta) -> None:
        self._readout.shows_yaw_error, self._is_batched = meta.get("mount") == "nacelle", meta["batch"] > 1

    async def send(self, blocks: Sequence[Block], sent: float) -> None:
        (block,) = blocks
        for sample in samples_of(block, sent, first=-1 if self._is_batched else 0):
            self._readout.add(sample)
