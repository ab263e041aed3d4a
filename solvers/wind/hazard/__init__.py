"""Hazard curves, and the data that they are fitted to."""
