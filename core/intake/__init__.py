"""From the user's files to typed, validated tables."""
