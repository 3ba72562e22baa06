"""Seeds, sequential Monte Carlo and confidence intervals. Nothing here knows of radio."""
