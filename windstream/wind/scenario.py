"""The scenario: everything that the wind depends on, and the file in which it is saved."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, Self

import msgspec
from msgspec.structs import force_setattr

from windstream.basics.errors import InputError, suggest, wrong_type
from windstream.basics.saving import PathLike, as_path, replacing
from windstream.basics.settings.checks import Settings, check_length, check_range, check_station
from windstream.basics.settings.conversion import from_tables, to_tables
from windstream.basics.settings.toml import MAX_BYTES, read_toml, to_toml
from windstream.basics.times import in_utc
from windstream.wind.air import Air
from windstream.wind.channels import HEADING
from windstream.wind.direction import Direction
from windstream.wind.direction.model import Wander
from windstream.wind.events import Event
from windstream.wind.events.mean import Mean
from windstream.wind.farm.settings import Farm, check_layout
from windstream.wind.inputs import INPUTS, MOST_INPUTS, THRUST, Heading, Thrust, Timelines
from windstream.wind.instruments import Fault, Sensor
from windstream.wind.instruments.lidar import Gate, Lidar, LidarFault
from windstream.wind.instruments.sensors import Ideal
from windstream.wind.mesoscale import Mesoscale
from windstream.wind.mesoscale.models import Blend
from windstream.wind.replay.settings import Replay
from windstream.wind.site import Site, Turbine
from windstream.wind.space.field import FieldGrid
from windstream.wind.space.points import MOST_POINTS, Point
from windstream.wind.space.shear import EWM_SHEAR, Shear
from windstream.wind.timeline import Inputs
from windstream.wind.turbulence import Turbulence
from windstream.wind.turbulence.spectra import Frost, Spectrum
from windstream.wind.weather import Weather
from windstream.wind.weather.model import Constant
from windstream.wind.weather.sandia import Sandia

FORMAT = 1
MAX_SCHEDULED = 1000
RATES = (0.1, 1000.0)

_OPTIONAL = ("shear", "field", "air", "farm", "lidar", "inputs")
_LISTS = {
    "event": MAX_SCHEDULED,
    "fault": MAX_SCHEDULED,
    "point": MOST_POINTS,
    **dict.fromkeys(INPUTS, MOST_INPUTS),
}


class Scenario(Settings, frozen=True, kw_only=True, dict=True):
    """A frozen description of a wind. `Scenario()` is the example of the Sandia report.

    Its attributes are the keys and tables of a scenario file.

    >>> scenario = ws.Scenario.from_dict({"rate": 10, "weather": {"mean": 6.5}})
    >>> scenario.replace(seed=2).save("site.toml")
    >>> ws.Scenario.load("site.toml").weather.mean
    6.5
    """

    format: int = FORMAT
    station: str = "default"
    seed: int = 1
    start: datetime = datetime(2000, 1, 1, tzinfo=UTC)
    rate: float = 1.0
    site: Site = msgspec.field(default_factory=Site)
    weather: Weather | Replay = msgspec.field(default_factory=Sandia)
    direction: Direction = msgspec.field(default_factory=Wander)
    mesoscale: Mesoscale = msgspec.field(default_factory=Blend)
    turbulence: Turbulence = msgspec.field(default_factory=Frost)
    turbine: Turbine = msgspec.field(default_factory=Turbine)
    shear: Shear | None = None
    field: FieldGrid | None = None
    air: Air | None = None
    farm: Farm | None = None
    point: tuple[Point, ...] = ()
    sensor: Sensor = msgspec.field(default_factory=Ideal)
    lidar: Lidar | None = None
    event: tuple[Event, ...] = ()
    fault: tuple[Fault, ...] = ()
    heading: tuple[Heading, ...] = ()
    thrust: tuple[Thrust, ...] = ()
    inputs: Inputs | None = None

    def __post_init__(self) -> None:
        _check_format(self.format)
        check_station(self.station)
        if not (isinstance(self.seed, int) and 0 <= self.seed < 2**63):
            raise InputError(f"seed must be a whole number from 0 to 2^63 - 1, not {self.seed}.")
        check_range("rate", self.rate, *RATES, "Hz")
        for table in (
            "site",
            "weather",
            "direction",
            "mesoscale",
            "turbulence",
            "turbine",
            "sensor",
            *_OPTIONAL,
        ):
            if not isinstance(getattr(self, table), Settings | None if table in _OPTIONAL else Settings):
                raise InputError(f"{table} is a table. Give its keys to Scenario.from_dict or to replace.")
        for name, most in _LISTS.items():
            check_length(name, tables := getattr(self, name), range(most + 1))
            if not all(isinstance(table, Settings) for table in tables):
                raise InputError(
                    f"{name} is a list of tables. Give them to Scenario.from_dict or to replace."
                )
        _check_points(self)
        check_layout(self.farm, self.point, self.turbine.rotor_diameter)
        for fault in self.fault:
            if isinstance(fault, LidarFault):
                fault.check_strikes(self.lidar)
        _check_inputs(self)
        if replay_of(self) and any(isinstance(event, Mean) for event in self.event):
            raise InputError(
                'a replay has the record\'s own means, so it takes no event "mean". '
                'Add speed with a "step" or a "ramp", or fit the record and move the fitted site\'s mean.'
            )
        if not isinstance(self.start, datetime):
            raise wrong_type(
                "start is a datetime", self.start, 'Scenario.from_dict({"start": "2021-03-01T00:00:00Z"})'
            )
        check_range("the year of start", self.start.year, 1000, 3000)
        force_setattr(self, "rate", float(self.rate))
        force_setattr(self, "start", in_utc(self.start))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a scenario file. A replay's record and a file of inputs are looked for relative to it."""
        file = as_path(path, 'Scenario.load("site.toml"), or Scenario.from_dict(tables)')
        try:
            tables, warnings = read_toml(file)
            scenario = cls.from_dict(tables)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        folder = file.absolute().parent
        if scenario.inputs:
            scenario = scenario.replace(inputs={"file": str(folder / scenario.inputs.file)})
        if replay := replay_of(scenario):
            scenario = scenario.replace(weather={"file": [str(folder / each) for each in replay.paths]})
        vars(scenario)["warnings"] = warnings
        return scenario

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any]) -> Self:
        """Make a scenario from what a file would hold: `{"rate": 10, "weather": {"mean": 6}}`."""
        if not isinstance(tables, Mapping):
            raise wrong_type("from_dict takes a dictionary", tables, 'Scenario.from_dict({"rate": 10})')
        # A newer file's keys are unknown too, but its format is the cause.
        _check_format(tables.get("format", FORMAT))
        return from_tables(cls, _steady_if_constant(tables))

    def to_dict(self) -> dict[str, Any]:
        """Every key with its value, as `from_dict` takes them."""
        return to_tables(self)

    def replace(self, **changes: Any) -> Self:
        """A copy with other keys: `replace(seed=2, weather={"mean": 6})`.

        A table's other keys stay as they are, unless the change names another model.
        """
        tables = self.to_dict()
        for key, change in changes.items():
            old = tables.get(key)
            if isinstance(old, dict) and isinstance(change, Mapping):
                same_model = change.get("model", old.get("model")) == old.get("model")
                change = {**old, **change} if same_model else change
            tables[key] = change
        return self.from_dict(tables)

    def save(self, path: PathLike, comment: str = "") -> None:
        """Write a scenario file, whole or not at all, with `comment` or else its notes at the top."""
        with replacing(as_path(path, 'scenario.save("site.toml")')) as file:
            file.write(scenario_text(self, comment or "\n".join(self.notes)).encode())

    @property
    def notes(self) -> tuple[str, ...]:
        """If `fit` returned this scenario: its record, and what that record could not tell."""
        return vars(self).get("notes", ())

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings about the record that this scenario was fitted to, or the file it was loaded from."""
        return vars(self).get("warnings", ())

    @property
    def digest(self) -> str:
        """A short fingerprint: scenarios with the same one give the same samples."""
        tables = {key: value for key, value in self.to_dict().items() if key != "station"}
        if self.inputs:
            tables["inputs"]["file"] = self.inputs.content.digest
        return hashlib.sha256(msgspec.json.encode(tables, order="sorted")).hexdigest()[:16]


def with_remarks(scenario: Scenario, notes: Iterable[str], warnings: Iterable[str]) -> Scenario:
    """An equal scenario that carries these. They are not keys, so the digest and `replace` ignore them."""
    remarked = msgspec.structs.replace(scenario)
    vars(remarked).update(notes=tuple(notes), warnings=tuple(warnings))
    return remarked


def scenario_text(scenario: Scenario, comment: str, spare: int = 0) -> str:
    """The scenario's file, with a comment at the top and a caption on each table.

    It is refused unless it would load, also with `spare` bytes appended.
    """
    tables = scenario.to_dict()
    text = to_toml(tables, comment, _captions(tables))
    if len(text.encode()) + spare > MAX_BYTES:
        raise InputError(f"a scenario file may have at most {MAX_BYTES >> 20} MiB. Shorten its longest list.")
    return text


def replay_of(scenario: Scenario) -> Replay | None:
    """The settings of the scenario's replay, or None if its wind is synthetic."""
    return scenario.weather if isinstance(scenario.weather, Replay) else None


def shear_of(scenario: Scenario) -> Shear:
    is_ewm = isinstance(scenario.turbulence, Spectrum) and scenario.turbulence.intensity == "ewm"
    usual = EWM_SHEAR if is_ewm else Shear.usual(scenario.turbine)
    if states_exponent(scenario) or scenario.shear is None:
        return scenario.shear or usual
    return msgspec.structs.replace(scenario.shear, stated_exponent=usual.exponent)


def states_exponent(scenario: Scenario) -> bool:
    return scenario.shear is not None and scenario.shear.stated_exponent is not None


def gates_of(scenario: Scenario) -> dict[str, Gate]:
    """The range gates of the scenario's lidar, by the names that `Source.at_point` takes."""
    return {gate.name: gate for gate in scenario.lidar.gates()} if scenario.lidar else {}


def turbines_of(scenario: Scenario) -> list[str | None]:
    """The points that are a farm's turbines, after None for the first. Without a farm, the list is empty."""
    return [None, *(point.name for point in scenario.point if point.is_turbine)] if scenario.farm else []


def check_point(scenario: Scenario, name: object) -> None:
    if name not in (names := [point.name for point in scenario.point]):
        advice = suggest(str(name), names) if names else "Add a [[point]] table to the scenario."
        raise InputError(f'there is no point "{name}". {advice}')


def sensor_at(scenario: Scenario, point: str | None) -> Sensor:
    """The sensor of a point, or with None that of the first anemometer."""
    return next((each.sensor for each in scenario.point if each.name == point), None) or scenario.sensor


def check_nacelle(scenario: Scenario, points: Sequence[str | None]) -> None:
    """Refuses a heading unless one of these points is on a nacelle. None is the first anemometer."""
    if any(sensor_at(scenario, point).on_nacelle for point in points):
        return
    station = scenario.station if points[0] is None else f"{scenario.station}.{points[0]}"
    advice = 'Pass --mount nacelle, or set mount = "nacelle" under [sensor].'
    if sensor_at(scenario, points[0]) is not scenario.sensor:
        advice = """Set mount = "nacelle" in the point's sensor."""
    elif nacelles := [each.name for each in scenario.point if each.sensor and each.sensor.on_nacelle]:
        advice = f'Name a point that is on a nacelle, such as "{nacelles[0]}".'
    raise InputError(f'the sensor of the station "{station}" is on a mast, so it has no heading. {advice}')


def takes_input(scenario: Scenario, name: str, point: str | None) -> bool:
    """A farm's turbine takes every input, and any other sensor on a nacelle takes a heading."""
    return point in turbines_of(scenario) or (name == HEADING and sensor_at(scenario, point).on_nacelle)


def check_input(scenario: Scenario, name: str, points: Sequence[str | None]) -> None:
    """Refuses an input unless one of these points takes it. None is the first anemometer."""
    if any(takes_input(scenario, name, point) for point in points):
        return
    if scenario.farm:
        raise InputError(
            f'the station "{scenario.station}.{points[0]}" is not a turbine, so it has no {name}. '
            "Name a turbine, or remove turbine = false from the point."
        )
    if name == THRUST:
        raise InputError("a thrust acts only on the wakes of a farm. Add a [farm] table to the scenario.")
    check_nacelle(scenario, points)


def timelines_of(scenario: Scenario) -> Timelines:
    tables = [getattr(scenario, name) for name in INPUTS]
    return Timelines.of(tables, scenario.inputs, scenario.rate, in_farm=scenario.farm is not None)


def _check_inputs(scenario: Scenario) -> None:
    for name in INPUTS:
        if (tables := getattr(scenario, name)) and scenario.inputs:
            raise InputError(f"the file under [inputs] holds all the {name}s. Remove it, or each [[{name}]].")
        for point in dict.fromkeys(table.point for table in tables):
            check_input(scenario, name, [point])
    if scenario.inputs:
        check_input(scenario, HEADING, [None, *scenario.inputs.points])


def _check_points(scenario: Scenario) -> None:
    names = [point.name for point in scenario.point]
    if len(set(names)) < len(names):
        raise InputError(
            f'two points are named "{max(names, key=names.count)}". Give each a name of its own.'
        )
    lists = scenario.fault, scenario.heading, scenario.thrust
    for name in {each.point for tables in lists for each in tables} - {None}:
        check_point(scenario, name)
    for name in scenario.inputs.points if scenario.inputs else ():
        check_point(scenario, name)


def _check_format(version: object) -> None:
    if version != FORMAT:
        is_newer = isinstance(version, int) and version > FORMAT
        advice = "Upgrade windstream" if is_newer else f"Write format = {FORMAT}, without quotes"
        raise InputError(f"this release reads format {FORMAT}, not {version!r}. {advice}.")


def _steady_if_constant(tables: Mapping[str, Any]) -> Mapping[str, Any]:
    """Who asks for constant weather expects a constant direction too, unless they give it a spread."""
    match tables.get("weather"), tables.get("direction", {}):
        case {"model": Constant.__struct_config__.tag}, dict(direction) if "model" not in direction:
            return {**tables, "direction": {"spread": 0.0, **direction}}
    return tables


_CAPTIONS = {
    "site": "The height that the wind is stated for, and the roughness length of the ground, in m.",
    "weather": "The mean speed of each hour, in m/s.",
    "weather.shocks": "The skew and the tails of hourly changes, and how their size scatters in spells.",
    "weather.restlessness": (
        "A factor on the quick changes of the hourly mean, at speeds that are multiples of the mean."
    ),
    "direction": "The direction of each hour, in degrees from north.",
    "direction.walk": (
        "The direction's random walk from hour to hour. pull turns it towards the prevailing sectors, with a "
        "row for each class of speed, and edges set each sector's share of the time."
    ),
    "direction.walk.size": "The size of an hour's turn at each speed in m/s, in degrees.",
    "direction.swing": "How the direction turns from one ten minutes to the next. Each hour keeps its mean.",
    "direction.swing.size": "The size of a ten-minute turn at each speed in m/s, in degrees.",
    "mesoscale": "How the mean speed moves within the hour.",
    "mesoscale.swing": (
        "The change from one ten-minute mean to the next at each speed, in m/s, and the standard deviation "
        "of its logarithm."
    ),
    "mesoscale.size": (
        "The size of a ten-minute step at each speed, in m/s, and the standard deviation of its logarithm."
    ),
    "turbulence": "The spectrum of the gusts.",
    "turbulence.intensity": (
        "The turbulence intensity at each speed in m/s, and the standard deviation of its logarithm."
    ),
    "turbulence.cascade": (
        "How much rougher the air is in a gust and while the speed rises, and how long rough spells last."
    ),
    "turbulence.correction": "Factors on the spectra of u, v and w, at these wavelengths in metres.",
    "turbulence.lateral": "A factor on the lateral turbulence at each speed in m/s. What it adds is meander.",
    "turbulence.gust_skewness": (
        "The skewness of the speed within ten minutes. Above 0, gusts reach further than lulls."
    ),
    "turbine": "The turbine that meets the wind. Lengths are in m.",
    "shear": "The exponent of the power law by which the mean speed grows with height.",
    "field": "A grid across the mean wind, centred on the hub. Lengths are in m.",
    "air": "The air's temperature in °C, pressure in hPa and relative humidity in %.",
    "farm": "The first anemometer and the points are turbines, and the wind travels between them.",
    "farm.thrust": "The turbines' thrust coefficient at each speed in m/s.",
    "point": "Another anemometer, so many metres from the first.",
    "sensor": "The instrument. It changes the readings, and leaves the true wind as it is.",
    "lidar": "A nacelle lidar. Each beam has an azimuth and an elevation in degrees. Lengths are in m.",
    "event": "Something that happens to the wind.",
    "heading": "From this time on, the nacelle points so many degrees from north.",
    "thrust": "From this time on, the turbine has this thrust coefficient.",
    "inputs": "The file that holds the inputs of this recorded run. Keep it with the scenario.",
    "fault": "Something that happens to the readings.",
}
# A further sentence, for a table that has the key.
_OF_KEYS = {
    "weather.autoregression": (
        "The autoregression drives a process of unit variance, and score = process × spread[month, hour] + "
        "shift[month, hour]. The curve through scores and relative_speeds, times the mean, gives the speed."
    ),
    "weather.ripple_with_speed": "ripple_with_speed makes strong wind more ragged from hour to hour.",
    "weather.transitions": "Each row of transitions has some states, the state that followed, and how often.",
    "direction.weights": (
        "For each class of speed, turns has the weights of an hour's turn and weights those of the sector "
        "that the turn leads to, in steps of 10°."
    ),
    "direction.walk.daily_pull": "daily_pull adds to the pull, with a row for each three hours of the day.",
    "direction.walk.yearly_pull": "yearly_pull adds to the pull, with a row for each month.",
    "turbulence.intensity.daily": "daily has a factor for each hour of the day.",
    "turbulence.intensity.by_sector": "by_sector has factors for directions evenly spaced from north.",
    "turbulence.intensity.with_changes": "with_changes ties the intensity to the changes of the mean speed.",
    "turbulence.intensity.scatter_shares": (
        "scatter_shares are the parts of the scatter that last ten minutes, 40 minutes and four hours."
    ),
    "shear.veer": "veer is the turn of the direction, in degrees per metre, clockwise with height.",
    "sensor.vane_noise": "vane_noise is the standard deviation of the vane's noise, in degrees.",
    "sensor.speed_averaging": "Each speed that it reports is a mean over speed_averaging seconds.",
}


def _captions(tables: Mapping[str, Any]) -> dict[str, str]:
    """The comment that explains each table of a saved scenario, by the table's dotted name."""
    found = dict(_CAPTIONS)
    for path, sentence in _OF_KEYS.items():
        *names, key = path.split(".")
        table: Any = tables
        for name in names:
            table = table.get(name) if isinstance(table, Mapping) else None
        if isinstance(table, Mapping) and key in table:
            found[".".join(names)] += f" {sentence}"
    return found
