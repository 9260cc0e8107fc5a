"""Sensor readings and inspections, placed in their units' time of service."""
