"""The load kind `pod`: random storms from a spectral model, and how a model is made."""
