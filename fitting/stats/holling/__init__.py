"""The likelihood of the multispecies Holling response."""
