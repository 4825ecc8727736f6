"""What users get back: placements, tradeoffs and traces."""
