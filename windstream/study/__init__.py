"""The turbine control study: on/off rules, judged by the energy they catch and the life they use."""
