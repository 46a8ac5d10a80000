"""The released address of `HollingForm`."""

from fitting.stats.holling_form import HollingForm

Response = HollingForm
