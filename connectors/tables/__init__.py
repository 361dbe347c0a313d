"""From the cells of a file to series: rows, layout, times and numbers."""
