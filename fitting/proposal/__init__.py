"""A first assessment of a dataset, chosen by what the dataset holds, with the reason for each choice."""
