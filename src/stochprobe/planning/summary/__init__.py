"""A plan's summary, in its application's words. `plan.py` puts the parts together."""
