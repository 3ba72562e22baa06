"""Decodes a capture from file to file, a chunk at a time: the work behind ``nearplane detect``."""
