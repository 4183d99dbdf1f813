"""Turns what the numbers show into plain words: what is loose, what is likely wrong, and what to do next."""
