"""From archived samples to results: modes in the workers, then tracking in the order of time."""
