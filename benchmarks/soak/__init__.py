"""A long live run of a farm on every output, in which each client's samples are checked."""
