"""Results into files. Nothing here computes physics."""
