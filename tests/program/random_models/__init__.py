"""Small, awkward models drawn from a seed, and checks on them that need no reference. See docs/testing.md."""
