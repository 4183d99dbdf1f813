"""Sparse symmetric linear algebra: ordering, factorisation and selected inverse. Knows nothing of surveying."""
