"""Parts with no failure history: wear-out models and forced tests."""
