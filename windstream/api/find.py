"""`find`: the storms, calms, ramps, turns and gusts of a wind."""

import math
from dataclasses import replace
from fractions import Fraction

from windstream.analysis.episodes.kinds import Question
from windstream.analysis.episodes.report import report
from windstream.analysis.episodes.search import search
from windstream.analysis.options import SearchOptions
from windstream.analysis.report import Report
from windstream.api.keywords import with_keywords
from windstream.api.open_wind import Stretch, WindChoice, WindSource, obtain_wind
from windstream.api.reports import remarked
from windstream.basics.errors import InputError
from windstream.basics.remarks import LoggedRemarks
from windstream.basics.times import MAX_YEARS, YEAR, Time, exact_rate, exact_seconds, format_duration
from windstream.wind.mesoscale.models import Smooth
from windstream.wind.scenario import replay_of
from windstream.wind.wind import Wind, core_of


@with_keywords
def find(
    source: WindSource = None, *, options: SearchOptions, lasting: Time | None = None, choice: WindChoice
) -> Report:
    """Find storms, calms, ramps, turns or gusts in the true wind, as `windstream find` does.

    `source` is a scenario or its file; or measurements, which are fitted, or with `replay=True` played.
    Python reserves the word `for`, so the flag --for is the keyword `lasting`, or `for_`.

    >>> storms = ws.find(ws.Scenario(), above=20, lasting="10min", within="1y")
    >>> worst = storms.figures["episodes"][0]
    >>> ws.write(ws.Scenario(), "storm.csv", skip=worst["skip"], duration=worst["duration_s"]).mean_speed > 20
    True
    """
    remarks = LoggedRemarks()
    question = Question(replace(options, for_=_either(lasting=lasting, for_=options.for_)))
    given = _either(**{"--within": options.within, "--duration": choice.wind.duration})
    within = None if given is None else exact_seconds(given, "--within")
    stretch = Stretch(replace(choice.wind, duration=None), remarks)

    wind = obtain_wind(source, choice, remarks)
    kind = question.kind(exact_rate(wind.scenario.rate))
    samples, window = _searched(wind, stretch, within, remarks), kind.window
    if len(samples) < window.size * window.stride:
        raise InputError(
            f"an episode takes {format_duration(window.seconds(window.size))}, but there are only "
            f"{format_duration(float(len(samples) / window.rate))} of wind to search. "
            "Shorten --for, or search more with --within."
        )
    if (replay := replay_of(wind.scenario)) and replay.loop:
        remarks.note("The replay loops, so its episodes are listed again in every lap.")
    mesoscale = wind.scenario.mesoscale
    if not replay and kind.channel == "speed" and isinstance(mesoscale, Smooth) and mesoscale.swing:
        remarks.note(
            'The swings of the [mesoscale] model "smooth" have no bound, so its highest winds can be spikes '
            "that no mast would record. Fit the site again (windstream fit) for better storms."
        )
    if core_of(wind).wakes and not replay and within is None:
        remarks.warn(
            "With wakes, every sample of the year must be computed, which is slow. "
            'Search less with --within, or search the free wind with wakes = "none" under [farm].'
        )
    found = report(search(wind, samples, kind, options.limit), wind, samples, kind)
    return remarked(found, remarks)


def _either(**spellings: Time | None) -> Time | None:
    """The value of an option that has two names."""
    given = [value for value in spellings.values() if value is not None]
    if len(given) > 1:
        raise InputError(f"{' and '.join(spellings)} mean the same here. Pass one of them.")
    return given[0] if given else None


def _searched(wind: Wind, stretch: Stretch, within: Fraction | None, remarks: LoggedRemarks) -> range:
    rate = exact_rate(wind.scenario.rate)
    first, left = stretch.samples(wind)
    count = math.ceil((YEAR if within is None else within) * rate)
    if left is not None and (within is None or left < count):
        count = left
        if within is not None:
            remarks.note("The replay ends before --within does, so the search ends with the replay.")
    if first + count > MAX_YEARS * YEAR * rate:
        raise InputError(f"--skip and --within must add up to at most {MAX_YEARS}y.")
    return range(first, first + count)
