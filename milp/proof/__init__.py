"""Prove a lower bound again, step by step, in the form that the verifier reads."""
