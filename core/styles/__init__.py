"""How the result layers look."""
