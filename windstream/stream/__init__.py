"""Wind in time: the ring buffer, the pacing server, the messages and the client."""
