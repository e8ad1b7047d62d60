"""Wind in files: tables for people and programs, and wind files for aeroelastic solvers."""
