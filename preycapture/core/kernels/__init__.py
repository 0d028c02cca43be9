"""What compiled code builds on: compilation, vectors of cells, directions, keyed random draws."""
