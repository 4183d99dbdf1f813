"""From tables as people bring them to a network. Whatever is doubtful is said, and whatever is ambiguous refused."""
