"""A controller of your own, as a class and as a process. The two give the same result.

windstream evaluate --duration 30d --controller own_controller.py:Smoothed:cut_out=22

windstream evaluate --duration 1d --controller tcp://127.0.0.1:5558
python own_controller.py tcp://127.0.0.1:5558
"""

import json
import sys


class Smoothed:
    """Runs while an exponential average of the speed is between two limits, with some hysteresis."""

    def __init__(self, cut_in: float = 4.0, cut_out: float = 25.0, memory: float = 120.0) -> None:
        self.cut_in, self.cut_out, self.memory = cut_in, cut_out, memory
        self.average, self.last_time, self.running = 0.0, None, False

    def step(self, t: float, speed: float | None, direction: float | None) -> bool:
        if speed is not None:
            weight = 1 if self.last_time is None else min((t - self.last_time) / self.memory, 1)
            self.average, self.last_time = self.average + weight * (speed - self.average), t
        margin = 0 if self.running else 1
        self.running = self.cut_in + margin <= self.average <= self.cut_out - 3 * margin
        return self.running


def main(endpoint: str) -> None:
    """What a controller in any language does: send its order, and get the next reading."""
    import zmq

    controller, run, reply = Smoothed(), False, {"end": False}
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.connect(endpoint)
        while not reply["end"]:
            socket.send_json({"action": "next", "count": 1, "run": run})
            reply = json.loads(socket.recv())
            run = controller.step(reply["seq"] / reply["rate"], reply["speed"][0], reply["direction"][0])


if __name__ == "__main__":
    main(sys.argv[1])
