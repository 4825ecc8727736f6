"""From a trace to cleaned readings, and to the small views of them that are fitted."""
