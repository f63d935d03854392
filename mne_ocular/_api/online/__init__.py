"""Cleaning of samples as they arrive."""
