"""Print the table of docs/methods/performance.md: python -m benchmarks [NAME …]"""

import compileall
import sys

from benchmarks import closed_loop, computing, reading, space, streaming, timing
from tests.processes import ROOT

BENCHMARKS = (
    *(computing.speed, computing.components, computing.replay, computing.study, computing.search),
    computing.fitting,
    reading.inspect,
    *(space.rotor, space.field, space.pyconturb),
    *(streaming.zeromq, streaming.mqtt, streaming.lock_step, closed_loop.rosco),
    *(timing.pacing, timing.kilohertz, timing.headings, timing.pages, timing.farm),
    *(streaming.start, streaming.memory),
)

# As pip does. Otherwise, with PYTHONDONTWRITEBYTECODE set, every start would compile the package anew.
compileall.compile_dir(ROOT / "windstream", quiet=1)
print("| What | windstream | Baseline | Ratio | Goal |\n|---|---|---|---|---|")
for benchmark in BENCHMARKS:
    if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
        benchmark()
