"""The engine for the paper's model: one probe at a time, under hard limits. `engine.py` is the way in."""
