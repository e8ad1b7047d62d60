"""From the options to the kind of episode that they ask for."""

from fractions import Fraction

from windstream.analysis.episodes.kinds import Gust, HeldLevel, Kind, Level, Ramp, Turn
from windstream.analysis.episodes.options import SearchOptions
from windstream.analysis.episodes.windows import Window
from windstream.basics.errors import InputError
from windstream.basics.settings.checks import MAX_SPEED, check_range
from windstream.basics.times import TEN_MINUTES, YEAR, Time, exact_seconds

_RANGES = {
    "above": (0, MAX_SPEED, "m/s"),
    "below": (0, MAX_SPEED, "m/s"),
    "ramp": (-MAX_SPEED, MAX_SPEED, "m/s"),
    "turn": (0, 180, "degrees"),
    "gust": (0, MAX_SPEED, "m/s"),
}
_CHANGES: dict[str, type[Kind]] = {"ramp": Ramp, "turn": Turn, "gust": Gust}
_GUST_SECONDS = 3
_SHORTEST_USUAL_FLANK = 30
_LONGEST_LIST = 100_000


class Question:
    """The options, checked. That needs no wind, so a bad option is refused before any file is read."""

    def __init__(self, options: SearchOptions) -> None:
        self.name, self._size = _condition(options)
        self._every_sample = options.every_sample
        usual = _GUST_SECONDS if self.name == "gust" else TEN_MINUTES
        self._core = _length(options.for_, "--for", usual)
        self._flank = Fraction()
        if self.name in _CHANGES:
            if options.every_sample:
                raise InputError("--every-sample belongs to --above and --below. Leave it out.")
            usual_flank = min(max(self._core, Fraction(_SHORTEST_USUAL_FLANK)), Fraction(TEN_MINUTES))
            self._flank = _length(options.average, "--average", usual_flank)
        elif options.average is not None:
            raise InputError(f"--{self.name} takes its mean over --for. Leave out --average.")
        check_range("--limit", options.limit, 1, _LONGEST_LIST)

    def kind(self, rate: Fraction) -> Kind:
        window = Window.of(self._core, self._flank, rate)
        kind = _CHANGES.get(self.name, HeldLevel if self._every_sample else Level)
        return kind(window, self._size, sign=-1 if self.name == "below" or self._size < 0 else 1)


def _condition(options: SearchOptions) -> tuple[str, float]:
    given = {name: size for name in _RANGES if (size := getattr(options, name)) is not None}
    if not given:
        raise InputError(
            "say what to find with --above, --below, --ramp, --turn or --gust, "
            "such as --above 25 --for 10min."
        )
    if len(given) > 1:
        flags = " and ".join(f"--{name}" for name in given)
        raise InputError(f"{flags} are different searches. Pass one at a time.")
    ((name, size),) = given.items()
    check_range(f"--{name}", size, *_RANGES[name])
    if name in _CHANGES and size == 0:
        raise InputError(f"--{name} is the size of a change, so it can't be 0.")
    return name, size


def _length(given: Time | None, flag: str, usual: Fraction | int) -> Fraction:
    length = Fraction(usual) if given is None else exact_seconds(given, flag)
    if not 0 < length <= YEAR:
        raise InputError(f"{flag} must be more than 0 and at most 1y, not {given}.")
    return length
