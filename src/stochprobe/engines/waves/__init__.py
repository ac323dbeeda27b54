"""The engine for waves, limits that may be passed, minimums and swing. `engine.py` is the way in."""
