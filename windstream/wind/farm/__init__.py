"""A wind farm: its `[farm]` table, and the wakes of its turbines on top of the free wind."""
