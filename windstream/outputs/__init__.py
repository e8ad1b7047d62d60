"""Where wind goes: one file for each transport or file format."""
