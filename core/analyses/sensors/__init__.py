"""Condition and remaining life from sensor readings."""
