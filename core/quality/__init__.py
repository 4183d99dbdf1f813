"""How good a solution is: tests, ellipses, reliability, and the search for blunders."""
