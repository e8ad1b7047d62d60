"""Small pieces that every layer uses. Nothing here knows about any layer."""
