"""Measurements of speed and accuracy. Run them with `python3 dev.py bench [NAME ...]`."""
