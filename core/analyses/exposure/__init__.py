"""What the records cover: each unit's time in service, and the MTBF that follows."""
