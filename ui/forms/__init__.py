"""The widgets in which a run is set up."""
