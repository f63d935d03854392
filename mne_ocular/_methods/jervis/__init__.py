"""Regression in a sliding window (Jervis et al., 2003)."""
