"""From a problem to an integer program, in the forms that the engines take."""
