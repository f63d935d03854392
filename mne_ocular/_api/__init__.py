"""The public functions and classes that clean, fit and annotate."""
