"""Training the network and the logistic model of the default method. See docs/training.rst."""
