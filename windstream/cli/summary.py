"""What `serve` says when it starts and when it ends."""

from collections.abc import Sequence

from windstream.core.durations import format_duration
from windstream.stream.messages import DEFAULT_ENDPOINT, topic
from windstream.stream.output import Output
from windstream.stream.plan import Plan
from windstream.stream.server import Tally


def banner(plan: Plan, outputs: Sequence[Output], wait_for: int) -> str:
    scenario = plan.scenario
    lines = {
        "Wind": scenario.weather.describe(),
        "Turbulence": f"{scenario.turbulence.describe()}, at {scenario.site.height:g} m",
        "Stream": f"{scenario.rate:g} Hz, {_pace(plan)}, seed {scenario.seed}",
        "Topic": topic(scenario.station, plan.kind),
        **{output.name: output.address for output in outputs},
        "Watch it": _watch_command(outputs[0]),
    }
    if wait_for:
        lines["Waiting"] = f"for {wait_for} ZeroMQ subscriber{'s' * (wait_for > 1)}"
    return "\n".join(f"{label:<11}{text}" for label, text in lines.items())


def farewell(tally: Tally, outputs: Sequence[Output]) -> str:
    losses = "".join(f" {output.name} dropped {output.dropped:,}." for output in outputs if output.dropped)
    waits = f" The buffer ran empty {tally.underruns:,} times." if tally.underruns else ""
    return f"Sent {tally.sent:,} samples: {tally.late:,} late, {tally.skipped:,} skipped.{losses}{waits}"


def _pace(plan: Plan) -> str:
    speed = "in real time" if plan.speedup == 1 else f"at {plan.speedup:g} times real time"
    pace = "lossless, as fast as it is read" if plan.lossless else speed
    if plan.follow_clock:
        pace = "following the wall clock"
    if plan.first:
        pace += f", from {format_duration(plan.first / plan.scenario.rate)} on"
    if plan.count is not None:
        pace += f", for {format_duration(plan.count / plan.scenario.rate)}"
    return pace


def _watch_command(output: Output) -> str:
    if output.address == DEFAULT_ENDPOINT:
        return "windstream watch"
    flag = "--mqtt" if output.address.startswith("mqtt") else "--zmq"
    return f"windstream watch {flag} {output.address.replace('//0.0.0.0:', '//127.0.0.1:')}"
