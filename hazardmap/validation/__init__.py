"""Published cases, their data, and the comparison."""
