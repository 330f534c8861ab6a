"""The raw samples, exactly as the sensors sent them, and the work that they leave pending."""
