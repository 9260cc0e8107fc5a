"""Which repairable units will fail, and how often."""
