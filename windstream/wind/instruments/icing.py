"""Ice on the cups and on the vane: how it builds up and thaws, at set times or in freezing air."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from windstream.basics.arrays import FloatArray, IntArray
from windstream.basics.compass import turn
from windstream.basics.settings.checks import check_range
from windstream.basics.times import DAY, TEN_MINUTES, Time, sample_at, seconds
from windstream.wind.air import AIR
from windstream.wind.instruments.faults import FaultModel, Span, Spell

# In seconds, for ice that is cleared or that follows the air.
_USUAL_THAW = 60.0
# Enough pages for the longest look back: four days at 1000 Hz.
_PAGE, _PAGES_KEPT = 1 << 14, 1 << 15

_ReadAir = Callable[[str, int, int], FloatArray]
"""Reads `count` samples of a named channel from `start` on, where the sensor stands."""


class Icing(FaultModel, frozen=True, kw_only=True, tag="icing"):
    """Ice grows over `build_up`, and once the fault has ended it melts over `thaw`.

    Under full ice, the cups lose the share `loss` of their speed, and the vane the share `vane_loss` of its
    movement. With `temperature_below` or `humidity_above`, the ice grows only while the air is so.
    """

    loss: float = 0.6
    build_up: Time | None = None
    vane_loss: float | None = None
    thaw: Time | None = None
    temperature_below: float | None = None
    humidity_above: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("loss", self.loss, 0, 1)
        check_range("vane_loss", self.vane_loss or 0, 0, 1)
        for key, limit in (
            ("temperature_below", self.temperature_below),
            ("humidity_above", self.humidity_above),
        ):
            if limit is not None:
                air = AIR[key.partition("_")[0]]
                check_range(key, limit, air.low, air.high, air.unit)
        for key, time in ("build_up", self.build_up), ("thaw", self.thaw):
            length = seconds(time or 0, key)
            if self._follows_air:
                check_range(f"{key} of ice that follows the air", length, 0, DAY, "seconds")

    @property
    def refreezes(self) -> bool:
        """Whether a frost of over a day makes the vane jump, as `_held_samples` explains."""
        return bool(self.vane_loss) and self._follows_air

    @property
    def _follows_air(self) -> bool:
        return self.temperature_below is not None or self.humidity_above is not None

    @property
    def _build_up(self) -> float:
        if self.build_up is not None:
            return seconds(self.build_up)
        return TEN_MINUTES if self.duration is None or self._follows_air else seconds(self.duration) / 2

    def aftermath(self, recovery: float, rate: float) -> int:
        if self.thaw is not None:
            return sample_at(seconds(self.thaw), rate)
        return sample_at(_USUAL_THAW, rate) if self._follows_air or recovery == self.cleared_at(rate) else 0

    def act(self, spell: Spell) -> None:
        thickest = np.zeros(len(spell.readings))
        # The earliest frost acts last, so that a later one can't move a frozen vane.
        for frost in reversed(self._frosts(spell)):
            seqs, ice = self._ice(frost, spell)
            rows = seqs - spell.start
            thickest[rows] = np.maximum(thickest[rows], ice)
            if self.vane_loss:
                held, index = np.unique(self._held_samples(frost, seqs, spell.rate), return_inverse=True)
                rest = np.array([spell.upstream(seq, 1)[0, 1] for seq in held.tolist()])[index]
                moved = np.nan_to_num(turn(rest, spell.readings[rows, 1]))
                spell.readings[rows, 1] -= self.vane_loss * ice * moved
        spell.readings[:, 0] *= 1 - self.loss * thickest

    def held(self, spell: Spell) -> list[int]:
        seqs, frosts = np.array([spell.start]), self._frosts(spell) if self.vane_loss else []
        return [self._held_samples(frost, seqs, spell.rate).item() for frost in frosts]

    def _frosts(self, spell: Spell) -> list[Span]:
        """The stretches in which the ice grew that the spell's readings have."""
        if not self._follows_air:
            return [(spell.onset, spell.recovery)]
        # What ended before this sample has thawed, and what began a whole build-up earlier is full ice.
        thawed = spell.start - self.aftermath(spell.recovery, spell.rate)
        day = _day(spell.rate)
        since = (thawed // day - 1) * day if self.vane_loss else thawed
        start = max(spell.onset, since - sample_at(self._build_up, spell.rate) - 1)
        end = int(min(spell.recovery, spell.start + len(spell.readings)))
        frosts = spell.frosts(self.temperature_below, self.humidity_above, start, end)
        return [(first, after) for first, after in frosts if after > thawed]

    def _ice(self, frost: Span, spell: Spell) -> tuple[IntArray, FloatArray]:
        """The spell's samples that have ice from a frost, and how much, from 0 to 1."""
        (first, after), thaw = frost, self.aftermath(spell.recovery, spell.rate)
        seqs = np.arange(max(first, spell.start), int(min(after + thaw, spell.start + len(spell.readings))))
        age = (np.minimum(seqs, after) - first) / spell.rate
        grown = np.minimum(age / self._build_up, 1) if self._build_up else np.ones(len(seqs))
        return seqs, grown * (1 - np.maximum(seqs - after, 0) / max(thaw, 1))

    def _held_samples(self, frost: Span, seqs: IntArray, rate: float) -> IntArray:
        """The sample whose direction the ice holds the vane to, at each of `seqs`."""
        first, after = frost
        if not self._follows_air:
            return np.full(len(seqs), first)
        # The air may freeze for years. To bound the look back, a vane that has been frozen for a whole day
        # of wind time freezes anew as each further day begins.
        day = _day(rate)
        today = np.minimum(seqs, int(after) - 1) // day * day
        return np.where(first > today - day, first, today)


class Frosts:
    """Finds the stretches in which the air at one sensor is colder and damper than two limits."""

    def __init__(self, read: _ReadAir) -> None:
        self._in_page = lru_cache(_PAGES_KEPT)(partial(_frosts_in_page, read))

    def __call__(self, below: float | None, above: float | None, start: int, end: int) -> list[Span]:
        found: list[Span] = []
        for page in range(start - start % _PAGE, end, _PAGE):
            for first, after in self._in_page(below, above, page):
                joins = found and found[-1][1] == first
                found.append((found.pop()[0] if joins else first, after))
        cut = ((max(first, start), min(after, end)) for first, after in found)
        return [(first, after) for first, after in cut if first < after]


def _frosts_in_page(read: _ReadAir, below: float | None, above: float | None, page: int) -> list[list[int]]:
    freezes = np.ones(_PAGE, bool)
    if below is not None:
        freezes &= read("temperature", page, _PAGE) < np.float32(below)
    if above is not None:
        freezes &= read("humidity", page, _PAGE) > np.float32(above)
    return (page + np.flatnonzero(np.diff(freezes, prepend=False, append=False))).reshape(-1, 2).tolist()


def _day(rate: float) -> int:
    return sample_at(DAY, rate)
