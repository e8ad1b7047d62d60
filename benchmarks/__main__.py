"""Print the table of docs/methods/performance.md: python -m benchmarks [NAME …]"""

import compileall
import sys

from benchmarks import closed_loop, computing, farm, openfast, reading, space, streaming, timing
from tests.processes import ROOT

BENCHMARKS = (
    *(computing.speed, computing.fitted_year, computing.components, computing.replay),
    *(computing.study, computing.search, computing.fitting),
    *(reading.inspect, reading.inspect_told),
    *(space.rotor, space.gates, space.field, space.pyconturb, openfast.turbsim),
    *(streaming.zeromq, streaming.mqtt, streaming.lock_step, closed_loop.rosco),
    *(timing.pacing, timing.kilohertz, timing.kilohertz_udp, timing.injections),
    *(timing.headings, timing.pages, timing.many_points),
    *(farm.farm_lock_step, farm.farm_day, farm.farm_real_time),
    *(streaming.start, streaming.memory),
)

# As pip does. Otherwise, with PYTHONDONTWRITEBYTECODE set, every start would compile the package anew.
compileall.compile_dir(ROOT / "windstream", quiet=1)
names = sys.argv[1:]
if chosen := [each for each in BENCHMARKS if each.__name__ in names or not names]:
    print("| What | windstream | Baseline | Ratio | Goal |\n|---|---|---|---|---|")
for benchmark in chosen:
    benchmark()
# These make tables of their own, so they run only when they are named.
if "loads" in names:
    openfast.loads()
for stem, _, turbines in (name.rpartition("_") for name in names):
    if sized := {"farm_cost": farm.farm_cost, "farm_live": farm.farm_live}.get(stem):
        sized(int(turbines))
if "blades" in names:
    space.blades()
