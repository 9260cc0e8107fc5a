"""Units that fail only once: survival, life laws, remaining life and replacement."""
