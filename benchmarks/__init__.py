"""Measurements of speed and accuracy. Run them with `python dev.py bench [NAME ...]`."""
