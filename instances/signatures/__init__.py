"""Signature tables: which sensor sees which failure, from a simulator of the user's own."""
