"""The NREL 5 MW turbine, with the ROSCO controller, in windstream's wind. See docs/how-to/rosco.md."""
