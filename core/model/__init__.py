"""The network as the solver sees it, and the equations of its observations. Metres and radians throughout."""
