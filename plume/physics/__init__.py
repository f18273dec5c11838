"""Closures, weathering and analytic solutions."""
