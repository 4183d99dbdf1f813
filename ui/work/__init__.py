"""What the panel does on a worker thread."""
