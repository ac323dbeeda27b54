"""Contention resolution schemes."""
