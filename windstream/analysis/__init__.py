"""Learning from measured records, and judging synthetic wind against them."""
