"""The settings of fleet.toml, as pydantic models."""
