"""A virtual anemometer: endless, realistic, reproducible wind.

The names here and in `windstream.testing` are the whole Python interface. The rest is internal.
The examples in their docstrings follow `import windstream as ws` and `from windstream.testing import rig`.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from windstream.analysis.report.report import Report
    from windstream.api.finding import find
    from windstream.api.fitting import fit
    from windstream.api.judging import analyze, validate
    from windstream.api.opening import open_wind
    from windstream.api.reading import read_record
    from windstream.api.serving import Serving, serve
    from windstream.api.studying import evaluate, sweep
    from windstream.api.writing import write
    from windstream.api.written import WrittenFile, WrittenSet
    from windstream.basics.errors import InputError, WindstreamError
    from windstream.records.record import Record
    from windstream.stream.client import Subscription
    from windstream.stream.messages import Sample
    from windstream.transports.subscribing import subscribe
    from windstream.transports.zeromq.control_client import Control, Step
    from windstream.wind.anemometer import Anemometer
    from windstream.wind.field_samples import FieldSamples
    from windstream.wind.samples import Samples
    from windstream.wind.scenario import Scenario
    from windstream.wind.wind import Wind

__version__ = "0.3.0"

__all__ = [
    "Anemometer",
    "Control",
    "FieldSamples",
    "InputError",
    "Record",
    "Report",
    "Sample",
    "Samples",
    "Scenario",
    "Serving",
    "Step",
    "Subscription",
    "Wind",
    "WindstreamError",
    "WrittenFile",
    "WrittenSet",
    "analyze",
    "evaluate",
    "find",
    "fit",
    "open_wind",
    "read_record",
    "serve",
    "subscribe",
    "sweep",
    "validate",
    "write",
]

# Imported on first use, so that a subscriber doesn't wait for scipy, nor a simulation for ZeroMQ.
_HOMES = {
    "Anemometer": "wind.anemometer",
    "Control": "transports.zeromq.control_client",
    "InputError": "basics.errors",
    "Record": "records.record",
    "Report": "analysis.report.report",
    "Sample": "stream.messages",
    "FieldSamples": "wind.field_samples",
    "Samples": "wind.samples",
    "Scenario": "wind.scenario",
    "Serving": "api.serving",
    "Step": "transports.zeromq.control_client",
    "Subscription": "stream.client",
    "Wind": "wind.wind",
    "WindstreamError": "basics.errors",
    "WrittenFile": "api.written",
    "WrittenSet": "api.written",
    "analyze": "api.judging",
    "evaluate": "api.studying",
    "find": "api.finding",
    "fit": "api.fitting",
    "open_wind": "api.opening",
    "read_record": "api.reading",
    "serve": "api.serving",
    "subscribe": "transports.subscribing",
    "sweep": "api.studying",
    "validate": "api.judging",
    "write": "api.writing",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # Hidden, so that a type checker still reports a misspelt name.

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'windstream' has no attribute {name!r}")
        return getattr(importlib.import_module(f"windstream.{_HOMES[name]}"), name)
