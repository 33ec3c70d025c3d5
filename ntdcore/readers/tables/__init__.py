"""Tables in text files and workbooks: from bytes to a grid of cells, and from that to a matrix or a list."""
