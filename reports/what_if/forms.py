from typing import Any

import pandas as pd
from django import forms

from fitting.editor.schema import label_of
from reports.numbers import shown

LARGEST = 1e30
LONGEST_DAYS = 3660


class WhatIfForm(forms.Form):
    """A field for each prey's density, and those that deplete a patch."""

    predators = forms.FloatField(
        required=False,
        min_value=0,
        max_value=LARGEST,
        help_text="Per unit of area, as the prey are: their number or, where the diet is per kg of predator, their kg.",
    )
    days = forms.FloatField(required=False, min_value=0.01, max_value=LONGEST_DAYS)
    hours = forms.FloatField(
        label="Hours that a stomach's contents stand for",
        required=False,
        min_value=0.01,
        help_text="Needed unless the assessment gave them, or measured intake.",
    )

    def __init__(
        self, data: Any, densities: pd.DataFrame, covariates: pd.DataFrame, *, can_deplete: bool = True
    ) -> None:
        """Both tables have a row of lowest, typical and highest for each name."""
        self._prey = {f"density_{place}": str(name) for place, name in enumerate(densities.index)}
        self.can_deplete = can_deplete
        self._covariates = [str(name) for name in covariates.index]
        rows = dict(zip([*self._prey, *self._covariates], [*densities.iterrows(), *covariates.iterrows()], strict=True))
        typical = {key: f"{row['typical']:.4g}" for key, (_, row) in rows.items()}
        super().__init__(typical | dict(data.items()), label_suffix="")
        for key, (name, row) in rows.items():
            is_density = key in self._prey
            self.fields[key] = forms.FloatField(
                label=(f"{name} ({row['unit']})" if row["unit"] else str(name)) if is_density else label_of(key),
                min_value=0 if is_density else -LARGEST,
                max_value=LARGEST,
                help_text=f"Sampled: {shown(row['lowest'])} to {shown(row['highest'])}; "
                f"{'median' if is_density else 'typically'} {shown(row['typical'])}",
            )

    def density_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in self._prey]

    def covariate_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in self._covariates]

    def patch_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in self.base_fields]

    def densities(self) -> dict[str, float]:
        return {name: self.cleaned_data[key] for key, name in self._prey.items()}

    def covariates(self) -> dict[str, float]:
        return {name: self.cleaned_data[name] for name in self._covariates}

    def patch(self) -> dict[str, float | None]:
        return {key: self.cleaned_data[key] for key in self.base_fields}
