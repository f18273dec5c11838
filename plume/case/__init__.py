"""The typed model of a dispersion case."""
