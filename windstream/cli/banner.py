"""What `serve` says when it starts and when it ends."""

import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from pathlib import Path

from windstream.basics.times import format_duration
from windstream.stream.live_field import FIELD
from windstream.stream.output import Output
from windstream.stream.pacing import Tally
from windstream.stream.plan import Feed, Plan
from windstream.transports.messages import DEFAULT_ENDPOINT, data_kind, topic
from windstream.wind.channels import SPEED_AND_DIRECTION, is_of_lidar
from windstream.wind.instruments import Sensor
from windstream.wind.instruments.sensors import Ideal
from windstream.wind.scenario import replay_of
from windstream.wind.space.lift import describe_weather
from windstream.wind.turbulence.spectra import Spectrum

_MOST_LISTED = 4


def banner(plan: Plan, outputs: Sequence[Output], control: str | None, wait_for: int) -> str:
    watched = next((output for output in outputs if output.name in ("ZeroMQ", "MQTT")), None)
    lines = [line for feed in plan.feeds for line in _station(feed, plan, has_topics=bool(watched))]
    lines += dict.fromkeys((output.name, output.invitation) for output in outputs if output.address)
    if control:
        lines.append(("Control", control))
    if watched:
        lines.append(("Watch it", _watch_command(watched)))
    if wait_for:
        lines.append(("Waiting", f"for {wait_for} ZeroMQ subscriber{'s' * (wait_for > 1)}"))
    return "\n".join(f"{label:<11}{text}" for label, text in lines)


def farewell(tally: Tally, outputs: Sequence[Output]) -> str:
    losses = "".join(f" {output.name} dropped {output.dropped:,}." for output in outputs if output.dropped)
    losses += "".join(f" {output.name} clipped {output.clipped:,}." for output in outputs if output.clipped)
    waits = f" The buffer ran empty {tally.underruns:,} times." if tally.underruns else ""
    return f"Sent {tally.sent:,} samples: {tally.late:,} late, {tally.skipped:,} skipped.{losses}{waits}"


def _station(feed: Feed, plan: Plan, *, has_topics: bool) -> Iterator[tuple[str, str]]:
    scenario = feed.wind.scenario
    yield "Wind", describe_weather(scenario)
    if not replay_of(scenario):
        turbulence = scenario.turbulence
        turbulence = (
            turbulence.with_class(scenario.turbine) if isinstance(turbulence, Spectrum) else turbulence
        )
        yield "Turbulence", f"{turbulence.describe()}, at {scenario.site.height:g} m"
    if scenario.event or scenario.fault or scenario.sensor != Ideal():
        counts = f"events: {len(scenario.event)}, faults: {len(scenario.fault)}"
        yield "Sensor", f"{_sensor(scenario.sensor)}; {counts}"
    if lidar := scenario.lidar:
        beams = f"{len(lidar.beams)} beam{'s' * (len(lidar.beams) > 1)}"
        distances = _listed([f"{distance:g}" for distance in lidar.distances])
        unserved = "" if any(map(is_of_lidar, feed.channels)) else "; not served without --channels lidar"
        yield "Lidar", f"{beams}, at {distances} m upwind{unserved}"
    yield "Stream", f"{feed.rate:g} Hz, {_pace(feed, plan)}, seed {scenario.seed}"
    if has_topics:
        yield "Topic", topic(feed.name, data_kind(plan.batch > 1, truth=False))
    if has_topics and feed.channels != SPEED_AND_DIRECTION:
        yield (
            "True wind",
            f"{topic(feed.name, data_kind(plan.batch > 1, truth=True))}: {', '.join(feed.channels)}",
        )
    if feed.field and scenario.field:
        across, up = scenario.field.points
        yield "Field", f"{topic(feed.name, FIELD)}: {across} by {up} points, over ZeroMQ"
    if names := [point.name for point in feed.points]:
        yield "Points", f"{len(names)}, each a station of its own: {_listed(names)}"
    own_sensors = {point.name: _sensor(point.sensor) for point in scenario.point if point.sensor}
    for sensor in dict.fromkeys(own_sensors.values()):
        yield "", f"{_listed([name for name in own_sensors if own_sensors[name] == sensor])}: {sensor}"


def _sensor(sensor: Sensor) -> str:
    text = str(sensor.__struct_config__.tag)
    if sensor.on_nacelle:
        text += " on a nacelle, so its direction is the yaw error"
    if averaging := sensor.speed_averaging:
        text += f", with the speed averaged over {averaging:g} s"
    if noise := sensor.vane_noise:
        text += f", with {noise:g}° of noise on the vane"
    return text


def _listed(words: Sequence[str]) -> str:
    return ", ".join(words if len(words) <= _MOST_LISTED else [*words[:2], "...", words[-1]])


def _pace(feed: Feed, plan: Plan) -> str:
    if plan.lock_step:
        pace = "in lock-step"
    elif plan.follow_clock:
        pace = "following the wall clock"
    elif plan.lossless:
        pace = "lossless, as fast as it is read"
    else:
        pace = "in real time" if plan.speedup == 1 else f"at {plan.speedup:g} times real time"
    if feed.first:
        pace += f", from {format_duration(feed.first / feed.rate)} on"
    if feed.count is not None:
        pace += f", for {format_duration(feed.count / feed.rate)}"
    return pace


def _watch_command(output: Output) -> str:
    if output.address == DEFAULT_ENDPOINT:
        return f"{_program()} watch"
    flag = "--mqtt" if output.name == "MQTT" else "--zmq"
    return f"{_program()} watch {flag} {output.address.replace('//0.0.0.0:', '//127.0.0.1:')}"


def _program() -> str:
    """How to call this installation from another terminal, where its folder may not be on the path."""
    installed = shutil.which("windstream", path=sysconfig.get_path("scripts"))
    if installed is None:
        words = [sys.executable, "-m", "windstream"]
    elif (on_path := shutil.which("windstream")) and Path(on_path).samefile(installed):
        words = ["windstream"]
    else:
        words = [installed]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
