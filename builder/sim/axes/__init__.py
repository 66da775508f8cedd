"""The controller's axes and the motions that they run."""
