"""Load cases: turbulence about a steady mean speed, one file at a time or as a set with its table."""
