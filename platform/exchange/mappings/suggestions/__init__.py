"""A first mapping for an unknown sheet. It is only ever shown for correction, never used unseen."""
