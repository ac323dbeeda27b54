"""Offers, matching, pricing and kidney exchange: each a translation into a `Problem`, and back."""
