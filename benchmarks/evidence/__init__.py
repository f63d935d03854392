"""The cases that the weights of the detector are fitted on."""
