"""Whole jobs from file to file: simulate, dmt and detect."""
