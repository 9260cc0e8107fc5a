"""Words for people, in English and Russian."""
