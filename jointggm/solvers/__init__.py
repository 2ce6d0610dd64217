"""One optimisation problem each: screen, sweep, certify. Internal."""
