"""Inspected parameters that drift toward a tolerance."""
