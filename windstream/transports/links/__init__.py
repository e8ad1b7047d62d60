"""The ways in which an instrument's bytes reach a reader, and a poller's bytes reach the instrument."""
