"""Adapters for other libraries. Each needs that library, so import the one that you want."""
