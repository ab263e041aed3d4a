"""Reads the three tables of a building, as people and their programs write them."""
