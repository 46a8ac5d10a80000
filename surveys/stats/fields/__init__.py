"""One model of a density over all years: means, habitat, catchability, a lasting field and a field for each period."""
