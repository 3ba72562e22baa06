"""From a link to counts of errors, by plain Monte Carlo or the rare-event estimator."""
