"""The command line: one thin module for each command. None loads NumPy until it runs."""
