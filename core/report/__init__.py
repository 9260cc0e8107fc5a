"""The results as people read them."""
