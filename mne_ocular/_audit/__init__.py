"""A check of any cleaning for what is left and what was lost. It does not use the network."""
