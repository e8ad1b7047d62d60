"""A controller that follows the live stream, and stops for a gust or when it has no reading.

windstream serve --control tcp://127.0.0.1:5557
python live_controller.py [ENDPOINT]
windstream control inject gust speed=25
windstream control inject dropout duration=10s
"""

import sys

from windstream import subscribe

TRIP_SPEED = 25.0  # m/s
PATIENCE = 3.0  # Seconds without a reading.
WAIT = 10.0  # Seconds of good wind before a start.

running, last_reading, good_since = False, None, None
for sample in subscribe(*sys.argv[1:]):
    if sample.speed is not None or last_reading is None:
        last_reading = sample.t
    trouble = None
    if sample.t - last_reading >= PATIENCE:
        trouble = "no reading"
    elif sample.speed is not None and sample.speed > TRIP_SPEED:
        trouble = "gust"

    if trouble or good_since is None:
        good_since = sample.t
    if running and trouble:
        running = False
        print(f"{sample.t:8.1f} s  stop: {trouble}", flush=True)
    elif not running and sample.t - good_since >= WAIT:
        running = True
        print(f"{sample.t:8.1f} s  start", flush=True)
