"""`open_wind`: from a source and its options to a wind.

Every function that takes a wind shares these options, and opens its wind with `obtain_wind`.
"""

import math
import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

from windstream.api.fit import fit_record
from windstream.api.keywords import with_keywords
from windstream.api.read_record import Measurements, is_pandas, named_files, obtain_record, refuse_options
from windstream.basics.errors import InputError, wrong_type
from windstream.basics.read_options import ReadOptions
from windstream.basics.remarks import LoggedRemarks
from windstream.basics.saving import PathLike
from windstream.basics.settings.toml import is_toml
from windstream.basics.times import Time, exact_rate, exact_seconds, format_duration
from windstream.records.record import Record
from windstream.wind.channels import BLADES, ROTOR_WIND, is_of_lidar
from windstream.wind.farm.settings import closest_turbines
from windstream.wind.instruments.icing import Icing
from windstream.wind.instruments.link_faults import LinkFault
from windstream.wind.instruments.sensors import Ideal, Mount
from windstream.wind.moments import parse_moment, seconds_into
from windstream.wind.replay.settings import TYPICAL_INTERMITTENCY, Gaps, Replay, Strategy
from windstream.wind.scenario import Scenario, replay_of, shear_of, states_exponent
from windstream.wind.site import Site
from windstream.wind.space.lift import assumed_shear, hub_site, with_hub_mean
from windstream.wind.turbulence.spectra import Kaimal
from windstream.wind.wind import Wind, core_of, open_source

WindSource: TypeAlias = "Scenario | Wind | Sequence[Scenario | PathLike] | Measurements | None"
"""A scenario or its file; measurements, which are fitted or replayed; or None for the default wind."""

# In rotor diameters.
_NEAR_WAKE = 3


@dataclass(frozen=True, kw_only=True)
class WindOptions:
    seed: int | None = None
    """Another seed gives another wind of the same kind."""
    rate: float | None = None
    """Samples per second of wind time, from 0.1 to 1000."""
    same_at_any_rate: bool = False
    """Keep the same gusts at any rate, so that a higher rate only adds detail."""
    mean: float | None = None
    """The long-term mean speed in m/s, at the hub."""
    hub_height: float | None = None
    """Lift the wind to this height in metres."""
    mount: Mount | None = None
    """Where the sensor is. On a nacelle, its direction is the yaw error."""
    station: str | None = None
    """The anemometer's name in the topics of the stream."""
    duration: Time | None = None
    """How much wind time: 90s, 10min, 2h, 30d or 1y."""
    skip: Time | None = None
    """Start this far into the wind, or at this date and time: 4000h, 2021-07-07T14:00."""


@dataclass(frozen=True, kw_only=True)
class ReplayOptions:
    replay: bool = False
    """Play the record itself in place of a fitted site. The detail within a logger's rows is invented."""
    strategy: Strategy | None = None
    """How a logger's rows are reconstructed. Default: exact."""
    start: str | None = None
    """Play from this time of the record: 2021-07-07T14:00."""
    end: str | None = None
    """Play up to this time of the record."""
    loop: bool = False
    """Start the replay again when it reaches its end."""
    gaps: Gaps | None = None
    """What becomes of the record's gaps. Default: invalid samples, so that time stays true."""
    length_scale: float | None = None
    """The Kaimal length scale in metres. Default: the IEC's."""


@dataclass(frozen=True, kw_only=True)
class WindChoice:
    """All the options that choose a wind."""

    wind: WindOptions = field(default_factory=WindOptions)
    replay: ReplayOptions = field(default_factory=ReplayOptions)
    reading: ReadOptions = field(default_factory=ReadOptions)


@with_keywords
def open_wind(source: WindSource = None, *, choice: WindChoice) -> Wind:
    """The wind that `serve` and `write` make of this source and these options.

    `source` is a scenario or its file; or measurements, which are fitted, or with `replay=True` played.
    The wind's `scenario` has the options in it, so it can be changed further, saved or served.

    >>> wind = ws.open_wind(ws.Scenario(), hub_height=90, rate=20)
    >>> wind.scenario.turbine.hub_height, wind.read(0, 100).speed.shape
    (90.0, (100,))
    """
    if choice.wind.skip is not None or choice.wind.duration is not None:
        raise InputError(
            "open_wind gives the whole wind. Leave out skip and duration, and choose a stretch in its read()."
        )
    return obtain_wind(source, choice, LoggedRemarks())


def obtain_wind(source: WindSource, choice: WindChoice, remarks: LoggedRemarks) -> Wind:
    """The source's wind, with the options in place of its scenario's keys."""
    wind, replay = choice.wind, choice.replay
    changes = {key: value for key in ("seed", "rate", "station") if (value := getattr(wind, key)) is not None}
    if wind.same_at_any_rate:
        changes["turbulence"] = {"same_at_any_rate": True}
    if wind.hub_height is not None:
        changes["turbine"] = {"hub_height": wind.hub_height}
    if wind.mount is not None:
        changes["sensor"] = {"mount": wind.mount}
    Scenario().replace(**changes)  # A bad option is refused before the wait for a file.
    parts = parts_of(source)
    scenario, record = _scenario_of(parts, choice, remarks)

    rate = wind.rate or scenario.rate
    for number, event in enumerate(scenario.event, 1):
        if event.falls_between_samples(rate):
            remarks.warn(f"At {rate:g} Hz no sample shows event {number}. Lengthen it, or raise the rate.")

    mounts = [(scenario.sensor, wind.mount), *((point.sensor, None) for point in scenario.point)]
    if any(sensor and sensor.vane_gain and (mount or sensor.mount) != "nacelle" for sensor, mount in mounts):
        remarks.warn('vane_gain does nothing on a mast. Give that sensor mount = "nacelle".')
    if any(isinstance(fault, Icing) and fault.refreezes for fault in scenario.fault):
        remarks.warn(
            "If a frost lasts over 24 h, the iced vane jumps to a new direction once a day. To hold the vane "
            "for longer, time the icing with at and duration, and not by the air."
        )

    if (
        parts
        and isinstance(parts[0], Wind)
        and not changes
        and wind.mean is None
        and replay == ReplayOptions()
    ):
        return parts[0]
    if not (settings := replay_of(scenario)):
        refuse_options(replay, "needs a measured file to play. Name one.")
        scenario = scenario.replace(**changes)
        if not states_exponent(scenario) and wind.mean is None:
            heights = scenario.site.height, hub_site(scenario).height
            for note in assumed_shear(shear_of(scenario).exponent, *heights):
                remarks.note(note)
        return Wind(scenario if wind.mean is None else with_hub_mean(scenario, wind.mean))
    if wind.mean is not None:
        raise InputError("a replay has the record's own speeds. Leave out --mean.")
    record = record or obtain_record(settings.paths, settings.reading, remarks)
    scenario = scenario.replace(**_replay_changes(replay, scenario)).replace(**changes)
    played = open_source(scenario, record)
    for note in played.notes:
        remarks.note(note)
    return Wind(scenario, _source=played)


def parts_of(source: object) -> list[Any]:
    """A source may be one thing, or a list of scenarios or of measured files."""
    parts = [] if source is None else list(source) if isinstance(source, list | tuple) else [source]
    for part in parts:
        if not (isinstance(part, str | os.PathLike | Scenario | Wind | Record) or is_pandas(part)):
            rule = "a wind's source is a Scenario, a file's name, a Record or a DataFrame"
            raise wrong_type(rule, part, 'Scenario.from_dict({"rate": 10}), or "mast.csv"')
    return parts


def is_scenario(part: object) -> bool:
    if isinstance(part, str | os.PathLike):
        return is_toml(Path(part))
    return isinstance(part, Scenario | Wind)


def _scenario_of(
    parts: list[Any], choice: WindChoice, remarks: LoggedRemarks
) -> tuple[Scenario, Record | None]:
    """The source's scenario, and the record to replay if that had to be read to make the scenario."""
    if not parts or any(map(is_scenario, parts)):
        refuse_options(choice.reading, "says how to read a measured file, but none was named. Leave it out.")
        if len(parts) > 1:
            raise InputError("a scenario is one file. Name either one scenario, or only measured files.")
        part = parts[0] if parts else Scenario()
        part = part.scenario if isinstance(part, Wind) else part
        scenario = part if isinstance(part, Scenario) else Scenario.load(part)
        remarks.warnings += scenario.warnings
        return scenario, None
    measurements = parts[0] if len(parts) == 1 else parts
    if not choice.replay.replay:
        refuse_options(choice.replay, "belongs to a replay. Add --replay.")
        return fit_record(
            obtain_record(measurements, choice.reading, remarks), remarks, hub_height=choice.wind.hub_height
        ), None
    if not named_files(parts):
        raise InputError(
            "a replay's scenario names its file, so that the same wind can be had again, and pandas data has "
            'none. Save the data with to_csv("mast.csv"), and replay that file.'
        )
    record = obtain_record(measurements, choice.reading, remarks)
    return _replay_scenario(record), record


def _replay_scenario(record: Record) -> Scenario:
    """A fast record plays at its own rate, and a logger's at 1 Hz."""
    from windstream.wind.replay.logged import noise_of_vane
    from windstream.wind.replay.source import own_rate
    from windstream.wind.replay.track import FAST

    is_logged = record.interval >= FAST
    noise = noise_of_vane(record)
    settings = Replay(
        file=tuple(map(str, record.provenance.paths)),
        reading=record.provenance.options,
        intermittency=TYPICAL_INTERMITTENCY if is_logged else None,
        ramps=is_logged or None,
        direction_spread=(is_logged and record.direction_std is not None and not noise) or None,
        measured_veer=len(record.direction_profile) > 1 or None,
    )
    return Scenario(
        weather=settings,
        rate=own_rate(record),
        site=Site.at(record.height),
        turbulence=Kaimal(),
        sensor=Ideal(vane_noise=noise),
    )


def _replay_changes(options: ReplayOptions, scenario: Scenario) -> dict[str, Any]:
    weather: dict[str, Any] = {"strategy": options.strategy, "gaps": options.gaps, "loop": options.loop}
    for name, text in (("start", options.start), ("end", options.end)):
        try:
            weather[name] = None if text is None else datetime.fromisoformat(text)
        except ValueError:
            raise InputError(f"--{name} must be a time such as 2021-07-07T14:00, not {text!r}.") from None
    turbulence: dict[str, Any] = {"same_at_any_rate": scenario.turbulence.same_at_any_rate}
    if options.length_scale is not None:
        turbulence |= {"model": "kaimal", "length": options.length_scale}
    return {"weather": {key: value for key, value in weather.items() if value}, "turbulence": turbulence}


class Stretch:
    """The part of a wind that --skip and --duration choose. Both are checked before the wind is opened."""

    def __init__(self, options: WindOptions, remarks: LoggedRemarks) -> None:
        self._remarks = remarks
        self._skip = parse_moment(options.skip or 0, "--skip")
        self.duration = None if options.duration is None else exact_seconds(options.duration, "--duration")
        if self.duration == 0:
            raise InputError("--duration must be more than 0.")

    def skipped_seconds(self, wind: Wind) -> Fraction:
        return seconds_into(wind, self._skip, "--skip")

    def samples(self, wind: Wind, rate: Fraction | None = None) -> tuple[int, int | None]:
        """The first sample's number and the count, at the wind's own rate or at `rate`. None is endless."""
        rate, length = rate or exact_rate(wind.scenario.rate), wind.length
        first = math.ceil(self.skipped_seconds(wind) * rate)
        count = None if self.duration is None else math.ceil(self.duration * rate)
        if length is None:
            return first, count
        lasts = f"lasts {format_duration(float(length / rate))}"
        if first >= length:
            raise InputError(f"the replay {lasts}, so --skip leaves nothing of it. Skip less, or add --loop.")
        if count is not None and first + count > length:
            self._remarks.warn(f"The replay {lasts}, so it ends before --duration does. Add --loop to go on.")
        return first, min(count or length, length - first)


def warn_of_channels(wind: Wind, channels: Collection[str], remarks: LoggedRemarks) -> None:
    """Warns where a channel is not what its name promises. Winds with the same caveat share one warning."""
    core = core_of(wind)
    warnings = [caveat for name in channels for caveat in core.source.caveats.get(name, ())]
    if not {ROTOR_WIND, *BLADES}.isdisjoint(channels) and core.rotor_reaches_the_ground:
        diameter, height = wind.scenario.turbine.rotor_diameter, core.hub_height
        subject = "rotor_wind has" if BLADES.keys().isdisjoint(channels) else "the rotor and its blades have"
        warnings.append(
            f"A rotor of {diameter:g} m on a hub at {height:g} m would reach the ground, so {subject} "
            f"the wind of {height:g} m and no shear. "
            "Pass --hub-height, or set rotor_diameter under [turbine]."
        )
    for warning in [*warnings, *(_limits_of_wakes(wind.scenario, channels) if core.wakes else ())]:
        if warning not in remarks.warnings:
            remarks.warn(warning)


def _limits_of_wakes(scenario: Scenario, channels: Collection[str]) -> Iterator[str]:
    metres, one, other = closest_turbines(scenario.point)
    if (apart := metres / scenario.turbine.rotor_diameter) < _NEAR_WAKE:
        yield (
            f"The turbine at {other} is {apart:.2g} rotor diameters from {one}. "
            f"Within {_NEAR_WAKE} diameters the wake model is only a rough guide. "
            "Check the points, and rotor_diameter under [turbine]."
        )
    in_use = {"field": scenario.field is not None, "lidar": any(map(is_of_lidar, channels))}
    if metres < math.inf and (unwaked := [name for name in in_use if in_use[name]]):
        yield (
            f"Wakes don't reach the {' or the '.join(unwaked)} of the first turbine. "
            "For a rotor in a wake, use rotor_wind and the blades' channels."
        )


def warn_of_link_faults(wind: Wind, remarks: LoggedRemarks) -> None:
    """For the commands that have no instrument output."""
    if kinds := dict.fromkeys(fault.kind for fault in wind.scenario.fault if isinstance(fault, LinkFault)):
        remarks.warn(
            f"Faults of the link ({', '.join(kinds)}) change no reading, so they have no effect here. "
            "They show only on the instrument outputs of serve, such as --nmea and --modbus."
        )
