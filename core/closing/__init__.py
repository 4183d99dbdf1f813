"""Condition equations: sums of observations that must close, whatever the coordinates are (Fotiou 2018, 3.2)."""
