"""Fitting a law to measured curves."""
