"""The design load cases of IEC 61400-1, as DTU's reference design load basis has them."""

import itertools
from typing import Any, NamedTuple

from windstream.basics.errors import InputError
from windstream.basics.remarks import LoggedRemarks
from windstream.basics.settings.conversion import to_tables
from windstream.wind.events import Event
from windstream.wind.scenario import Scenario
from windstream.wind.site import Condition, Turbine
from windstream.wind.space.lift import hub_site

_RATE = 20.0
SEEDS = 6
"""For each mean speed of a case with turbulence."""
UPFLOW = 8.0
"""In degrees: the inclination of the mean flow that the standard asks for."""

# The seconds before an event, in which a simulated turbine settles.
_START_UP = 40.0
_SPEED_STEP = 2.0
_LEFT_OUT = "direction", "mesoscale", "turbulence", "shear", "event"


class Dlc(NamedTuple):
    means: tuple[str, ...]
    """As `design_means` names them: Vin, Vr and Vout are cut-in, rated and cut-out."""
    turbulence: Condition | None = None
    """None is steady wind."""
    yaw_errors: tuple[float, ...] = (0,)
    event: str | None = None

    @property
    def seconds(self) -> int:
        return 600 if self.turbulence else 100


DLCS = {
    "1.2": Dlc(("operating",), "normal", (-10, 0, 10)),
    "1.3": Dlc(("operating",), "extreme", (-10, 0, 10)),
    "1.4": Dlc(("Vr-2", "Vr", "Vr+2"), event="ecd"),
    "1.5": Dlc(("operating",), event="ews"),
    "2.3": Dlc(("Vr-2", "Vr+2", "Vout"), event="eog"),
    "3.2": Dlc(("Vin", "Vr-2", "Vr+2", "Vout"), event="eog"),
    "3.3": Dlc(("Vin", "Vr-2", "Vr+2", "Vout"), event="edc"),
    "4.2": Dlc(("Vr-2", "Vr+2", "Vout"), event="eog"),
    "6.1": Dlc(("V50",), "ewm", (-8, 8)),
    "6.3": Dlc(("V1",), "ewm", (-20, 20)),
    "6.4": Dlc(("idling",), "normal", (-8, 8)),
}


def parse_dlcs(given: object) -> list[str]:
    """From text such as "1.2/1.3", a number, or a list of either."""
    parts = given if isinstance(given, list | tuple) else str(given).replace(",", "/").split("/")
    names = list(dict.fromkeys(str(part).strip() for part in parts))
    for name in names or [""]:
        if name not in DLCS:
            raise InputError(f'there is no design load case "{name}". Choose from: {", ".join(DLCS)}.')
    return names


def design_means(name: str, turbine: Turbine) -> list[float]:
    """The mean speeds of a design load case, in m/s."""

    def stated(key: str) -> float:
        if (speed := getattr(turbine, key)) is None:
            raise InputError(
                f"DLC {name} needs the turbine's {key} in m/s. Add it under [turbine], or pass --mean."
            )
        return speed

    def up_to(last: float) -> list[float]:
        steps = range(int((last - stated("cut_in")) / _SPEED_STEP + 1e-9) + 1)
        return [stated("cut_in") + _SPEED_STEP * step for step in steps]

    speeds = {
        "operating": lambda: up_to(stated("cut_out")),
        "idling": lambda: up_to(0.7 * turbine.reference_speed),
        "Vin": lambda: [stated("cut_in")],
        "Vr-2": lambda: [stated("rated_speed") - 2],
        "Vr": lambda: [stated("rated_speed")],
        "Vr+2": lambda: [stated("rated_speed") + 2],
        "Vout": lambda: [stated("cut_out")],
        "V1": lambda: [0.8 * turbine.reference_speed],
        "V50": lambda: [turbine.reference_speed],
    }
    return sorted({round(mean, 6) for each in DLCS[name].means for mean in speeds[each]() if mean > 0})


def event_name(event: Event) -> str:
    """Such as eog, ecd_pos or ews_vertical_neg."""
    keys = to_tables(event)
    return "_".join(
        filter(None, [keys["kind"], keys.get("axis"), {1: "pos", -1: "neg"}.get(keys.get("sign", 0))])
    )


def design_basis(scenario: Scenario, rate: float | None, remarks: LoggedRemarks) -> Scenario:
    """What the design load cases take from a scenario: the turbine, its grid, its points and its sensor."""
    if scenario.turbine.iec_class is None:
        raise InputError(
            '--dlc needs the turbine\'s IEC class. Add one under [turbine], such as class = "IB".'
        )
    if scenario.event or scenario.shear or getattr(scenario.turbulence, "intensity", None) is not None:
        remarks.note("The standard sets each case's turbulence, shear and event, in place of the scenario's.")
    kept = {key: value for key, value in scenario.to_dict().items() if key not in _LEFT_OUT}
    site = to_tables(hub_site(scenario))
    rate = rate or max(scenario.rate, _RATE)
    return Scenario.from_dict(kept | {"rate": rate, "site": site, "weather": {"model": "constant"}})


def design_winds(basis: Scenario, name: str, samples: range, remarks: LoggedRemarks) -> list[Scenario]:
    """The basis with a case's turbulence, once for each sign and axis of its event."""
    dlc, start, duration = DLCS[name], samples.start / basis.rate, len(samples) / basis.rate
    turbulence = {"model": "kaimal", "intensity": dlc.turbulence} if dlc.turbulence else {"model": "none"}
    wind = basis.replace(turbulence=turbulence)
    if dlc.event is None:
        return [wind]
    lasts = wind.replace(event=[{"kind": dlc.event}]).event[0].seconds
    if (wait := min(max(duration - lasts, 0), _START_UP)) < _START_UP:
        remarks.warn(
            f"The event of DLC {name} lasts {lasts:g} s, so it begins after {wait:g} s, within the turbine's "
            f"start-up. To begin it after {_START_UP:g} s, raise --duration to {_START_UP + lasts:g}s."
        )
    choices: dict[str, list[Any]] = {"axis": ["vertical", "horizontal"]} if dlc.event == "ews" else {}
    choices |= {} if dlc.event == "eog" else {"sign": [1, -1]}
    return [
        wind.replace(event=[{"kind": dlc.event, "at": start + wait, **dict(zip(choices, each, strict=True))}])
        for each in itertools.product(*choices.values())
    ]
