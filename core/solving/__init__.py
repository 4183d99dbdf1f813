"""From a network with start values to its solution: unknowns, weights, datum, iteration and precision."""
