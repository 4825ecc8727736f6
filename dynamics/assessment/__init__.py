"""Predict how many failures a diagnosis will name, and add the sensors that it lacks."""
