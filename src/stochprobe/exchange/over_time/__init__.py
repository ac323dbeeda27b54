"""A pool that changes between match runs, replayed under a policy that sees only the present."""
