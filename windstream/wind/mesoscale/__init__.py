"""How the mean speed gets from one hour to the next: one file for each `[mesoscale]` model."""

from windstream.wind.mesoscale.models import Blend, Smooth

Mesoscale = Blend | Smooth
