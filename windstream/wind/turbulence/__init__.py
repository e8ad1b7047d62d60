"""Turbulence: one file for each `[turbulence]` spectrum, and the blocks that realise them."""

from windstream.wind.turbulence.spectra import Frost, Kaimal, LevyTurbulence, NoTurbulence, VonKarman

Turbulence = Frost | Kaimal | VonKarman | LevyTurbulence | NoTurbulence
