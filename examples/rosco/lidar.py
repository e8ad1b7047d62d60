"""What the lidar's feed-forward gains above rated wind. Run: python -m examples.rosco.lidar"""

from types import SimpleNamespace

import windstream as ws

from .loop import run
from .results import draw_rotor_speeds, print_totals

ABOVE_RATED = ws.Scenario().replace(
    site={"height": 90},
    turbine={"class": "IB"},
    weather={"model": "constant", "mean": 18},
    direction={"spread": 0},
    turbulence={"model": "kaimal", "same_at_any_rate": True},
)


def compare(duration: str) -> dict[str, SimpleNamespace]:
    """Three runs in which the rotor meets the very same wind."""
    evolving, frozen = (ABOVE_RATED.replace(lidar={"evolution": each}) for each in (2, 0))
    return {
        "ROSCO alone": run(ABOVE_RATED, duration),
        "feed-forward, evolving eddies": run(evolving, duration, feed_forward=True),
        "feed-forward, frozen eddies": run(frozen, duration, feed_forward=True),
    }


if __name__ == "__main__":
    runs = compare("20min")
    for name, result in runs.items():
        print(f"\n{name}")
        print_totals(result)
    draw_rotor_speeds(runs, "feed-forward.png")
    print("The figure is in feed-forward.png.")
