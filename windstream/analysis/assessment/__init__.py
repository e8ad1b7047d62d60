"""Assessing a record for `windstream analyze`: its wind conditions, increments and Lévy index."""
