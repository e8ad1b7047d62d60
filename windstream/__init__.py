"""A virtual anemometer: endless, realistic, reproducible wind."""
