"""When a fit goes badly wrong, no linear test can be trusted to say why: other explanations are tried in full."""
