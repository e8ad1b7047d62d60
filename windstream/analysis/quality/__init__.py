"""The power-quality analysis of `windstream analyze`."""
