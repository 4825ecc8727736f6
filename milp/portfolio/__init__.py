"""Several engines at work on one kernel: who runs when, and what is believed."""
