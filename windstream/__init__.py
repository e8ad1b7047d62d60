"""A virtual anemometer: endless, realistic, reproducible wind.

The names here and in `windstream.testing` are the whole Python interface. The rest is internal.
The examples in their docstrings follow `import windstream as ws` and `from windstream.testing import rig`.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from windstream.analysis.report import Report
    from windstream.api.analyze import analyze
    from windstream.api.evaluate import evaluate
    from windstream.api.find import find
    from windstream.api.fit import fit
    from windstream.api.open_wind import open_wind
    from windstream.api.read_record import read_record
    from windstream.api.serve import Serving, serve
    from windstream.api.subscribe import subscribe
    from windstream.api.sweep import sweep
    from windstream.api.validate import validate
    from windstream.api.write import write
    from windstream.basics.errors import InputError, WindstreamError
    from windstream.files.export import WrittenFile
    from windstream.load_cases.sets import WrittenSet
    from windstream.records.record import Record
    from windstream.transports.messages import Sample
    from windstream.transports.subscription import Subscription
    from windstream.transports.zeromq.control_client import Control, Step
    from windstream.wind.instruments.anemometer import Anemometer
    from windstream.wind.samples import FieldSamples, Samples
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
    "Anemometer": "wind.instruments.anemometer",
    "Control": "transports.zeromq.control_client",
    "InputError": "basics.errors",
    "Record": "records.record",
    "Report": "analysis.report",
    "Sample": "transports.messages",
    "FieldSamples": "wind.samples",
    "Samples": "wind.samples",
    "Scenario": "wind.scenario",
    "Serving": "api.serve",
    "Step": "transports.zeromq.control_client",
    "Subscription": "transports.subscription",
    "Wind": "wind.wind",
    "WindstreamError": "basics.errors",
    "WrittenFile": "files.export",
    "WrittenSet": "load_cases.sets",
    "analyze": "api.analyze",
    "evaluate": "api.evaluate",
    "find": "api.find",
    "fit": "api.fit",
    "open_wind": "api.open_wind",
    "read_record": "api.read_record",
    "serve": "api.serve",
    "subscribe": "api.subscribe",
    "sweep": "api.sweep",
    "validate": "api.validate",
    "write": "api.write",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # Hidden, so that a type checker still reports a misspelt name.

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'windstream' has no attribute {name!r}")
        return getattr(importlib.import_module(f"windstream.{_HOMES[name]}"), name)
