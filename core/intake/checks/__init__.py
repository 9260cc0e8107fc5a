"""Rows checked against each other."""
