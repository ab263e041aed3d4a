"""Answers as tables: their units, how they read, and how they are saved."""
