"""Tables in text files and workbooks: of links, of values at nodes, and of readings over time."""
