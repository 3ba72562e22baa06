"""The store of counts, and the tables that are made from it."""
