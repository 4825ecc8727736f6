"""Logs of sensors: their columns, their times and their clocks."""
