"""What is handed over of a plan: its tables, its places on a map, and a report."""
