"""The independent checker. It takes the problem as stated, and trusts no solver.

It derives every reading by code of its own: its own matrices, searches, primes and relative degree.
A test of the imports keeps it from all that does so for the solvers.
"""
