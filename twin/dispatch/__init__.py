"""Which units run this hour, and at what load."""
