"""The wind's one way to a measured file: a replay's record is read once, before any sample is made."""

from windstream.records.record import Record
from windstream.wind.replay.settings import Replay


def load_record(replay: Replay) -> Record:
    from windstream.records.reader import read_files  # It needs polars, which is slow to import.

    return read_files(replay.paths, replay.reading)
