"""How the wind reaches its readers: a module or a folder for each transport, with both of its ends.

Each transport has a class with the options of `serve` that turn it on, and `registry.py` lists those.
"""
