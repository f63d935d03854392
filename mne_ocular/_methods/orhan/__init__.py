"""The gated filter bank of Orhan and Mathan (2015)."""
