"""From parcels to a network, and from its result back to any layer."""
