import time

import pytest

from windstream.transports.subscription import Staleness


class Reader:
    """On a clock that the test moves, and that is far from the server's."""

    def __init__(self, monkeypatch):
        self.now, self.offset, self._staleness = 0.0, 1000.0, Staleness(max_age=2)
        monkeypatch.setattr(time, "monotonic", lambda: self.now)
        monkeypatch.setattr(time, "time", lambda: self.now + self.offset)
        self.finds_stale(age=0)

    def finds_stale(self, age, after_waits=()):
        for seconds in after_waits:
            with self._staleness.waiting():
                self.now += seconds
        return self._staleness.is_stale(self.now - age)


@pytest.fixture
def reader(monkeypatch):
    return Reader(monkeypatch)


def test_a_backlog_that_comes_in_pieces_stays_stale(reader):
    found = [reader.finds_stale(age, after_waits=[0.001]) for age in (30, 20, 10, 0)]
    assert found == [True, True, True, False]


def test_a_reader_cannot_fall_behind_little_by_little(reader):
    assert [reader.finds_stale(age, after_waits=[0.001]) for age in (1.5, 3)] == [False, True]


def test_a_reader_that_is_suspended_while_it_waits_finds_a_backlog(reader):
    assert reader.finds_stale(30, after_waits=[0.2, 0.2, 30])


def test_drifting_clocks_lose_nothing(reader):
    for _ in range(5000):
        reader.offset += 0.001
        assert not reader.finds_stale(0, after_waits=[0.01])


@pytest.mark.parametrize(("waits", "lost"), [([0.2] * 5, 0), ([0.1], 2)])
def test_a_step_of_the_clock_costs_a_quarter_of_a_second_at_most(reader, waits, lost):
    reader.offset += 3600
    assert [reader.finds_stale(0, waits) for _ in range(10)] == [True] * lost + [False] * (10 - lost)
