"""Steering a running server: the requests, what they do, the socket that takes them, and the client."""
