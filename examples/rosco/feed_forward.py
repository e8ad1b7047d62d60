"""A lidar's feed-forward. ROSCO has no input for a lidar, so this pitch is added to ROSCO's demand."""

import math

import numpy as np

# The steady pitch in degrees at which the rotor makes rated power, at winds in m/s.
WINDS, PITCHES = (11.4, 13, 16, 20, 25), (0, 6.5, 12, 17.4, 23)
GAIN = 0.7  # Below 1, because part of what the lidar sees never reaches the rotor.
MEMORY = 60.0  # s. Slower changes of the wind are left to ROSCO.


class FeedForward:
    """For a `lidar_wind` that is measured `distance` metres upwind, and read `rate` times a second."""

    def __init__(self, distance: float, rate: float) -> None:
        self._distance, self._rate, self._seen = distance, rate, np.empty(0)

    def pitch(self, lidar_wind: float) -> float:
        """The degrees to add now. Without a reading that is 0, and ROSCO works alone."""
        if math.isnan(lidar_wind):
            self._seen = np.empty(0)
            return 0.0
        self._seen = np.append(self._seen, lidar_wind)[-round(MEMORY * self._rate) :]
        mean = self._seen.mean()
        travel_time = self._distance / max(mean, WINDS[0])
        # A mean over twice the travel time is centred on the wind that reaches the rotor now.
        arriving = self._seen[-round(2 * travel_time * self._rate) :].mean()
        return GAIN * float(np.interp(arriving, WINDS, PITCHES) - np.interp(mean, WINDS, PITCHES))
