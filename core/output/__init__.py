"""Writes files so that a failed or cancelled run leaves what was there whole."""
