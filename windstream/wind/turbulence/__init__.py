"""Turbulence: the `[turbulence]` spectra, and the blocks and bands of samples that have them."""

from windstream.wind.turbulence.spectra import Frost, Kaimal, LevyTurbulence, NoTurbulence, VonKarman

Turbulence = Frost | Kaimal | VonKarman | LevyTurbulence | NoTurbulence
