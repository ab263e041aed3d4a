"""Elastic, shakedown, inelastic and pushover analyses. Their kernels call each other."""
