"""From a solution to result tables in the user's units, with their geometry, aliases and styles."""
