"""The public functions, each in the module of its name. `keywords` and `reports` hold what they share."""
