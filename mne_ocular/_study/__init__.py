"""Cleaning recordings on disk: single files, and whole BIDS studies."""
