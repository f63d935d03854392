"""Independent component analysis, and the ways to tell which components are eyes."""
