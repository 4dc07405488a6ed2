"""Networks of cells, and the sources that they come from."""
