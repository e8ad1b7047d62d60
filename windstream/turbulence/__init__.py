"""Turbulence: one file for each `[turbulence]` spectrum, and the blocks that realise them."""

from windstream.turbulence.frost import Frost
from windstream.turbulence.kaimal import Kaimal
from windstream.turbulence.levy import LevyTurbulence
from windstream.turbulence.model import NoTurbulence
from windstream.turbulence.von_karman import VonKarman

Turbulence = Frost | Kaimal | VonKarman | LevyTurbulence | NoTurbulence
