"""Codebooks: which integer vectors are codewords, and which bits they carry."""
