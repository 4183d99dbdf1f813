"""The layers that a run starts from: made, found and edited."""
