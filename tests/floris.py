"""FLORIS, which is the oracle for the wakes."""

import numpy as np

D = 125.88
"""The rotor diameter of its NREL 5 MW turbine, in metres."""


def floris_model(turbines, directions, yaw_errors, intensity):
    """The plain Gaussian model at 8 m/s, with a case for each direction. Positions are in diameters."""
    import floris  # It takes seconds, so only its own tests should wait for it.

    settings = floris.FlorisModel.get_defaults()
    for extra in "secondary_steering", "yaw_added_recovery", "transverse_velocities":
        settings["wake"][f"enable_{extra}"] = False
    model, ones = floris.FlorisModel(settings), np.ones(len(directions))
    east, north = D * np.array(turbines, float).T
    model.set(layout_x=east, layout_y=north, wind_shear=0, reference_wind_height=90)
    model.set(wind_speeds=8 * ones, wind_directions=directions, turbulence_intensities=intensity * ones)
    model.set(yaw_angles=np.array(yaw_errors, float))
    return model
