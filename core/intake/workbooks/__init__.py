"""Workbooks of every format, read as grids of text."""
