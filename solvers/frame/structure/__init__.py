"""Matrices, modes and strengths."""
