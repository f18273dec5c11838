"""Finite volumes on grids that move. Only arrays and SI floats come in; docs/method.md has the reasons."""
