"""Cuts an experiment into tasks, and hands them to threads or a cluster."""
