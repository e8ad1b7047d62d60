"""How the mean speed gets from one hourly mean to the next."""

from windstream.wind.mesoscale.models import Blend, Smooth
from windstream.wind.mesoscale.steps import Steps

Mesoscale = Blend | Smooth | Steps
