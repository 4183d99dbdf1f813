"""The widgets that show a result."""
