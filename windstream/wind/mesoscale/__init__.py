"""How the mean speed gets from one hourly mean to the next."""

from windstream.wind.mesoscale.models import Blend, Smooth

Mesoscale = Blend | Smooth
