"""From figures to decisions: the limiting life, the actions, and what moved."""
