"""From one predator to the whole stock: the population response, tonnes eaten, predation mortality and what-if."""
