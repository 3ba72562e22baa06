"""What to simulate: experiments, and the files and names that describe them."""
