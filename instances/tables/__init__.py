"""Tables in text files and workbooks, whatever they hold: rows, cells and numbers."""
