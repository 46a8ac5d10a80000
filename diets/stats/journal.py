"""What the stage did to the records, and what the user should know of them."""

from dataclasses import dataclass, field

import pandas as pd

from catalog.wording import counted

_NAMES_SHOWN = 3


@dataclass
class Journal:
    warnings: list[str] = field(default_factory=list)
    _steps: list[tuple[str, int, str]] = field(default_factory=list)

    def step(self, name: str, samples: int, description: str) -> None:
        """Record a correction, if it touched any sample."""
        if samples:
            self._steps.append((name, int(samples), description))

    def warn(self, samples: pd.Series, problem: str) -> None:
        """Warn of the samples with these names, if there are any. `problem` follows a count of them."""
        names = samples.drop_duplicates()
        if len(names):
            shown = ", ".join(names.head(_NAMES_SHOWN)) + (", ..." if len(names) > _NAMES_SHOWN else "")
            self.warnings.append(f"{counted(len(names), 'sample')} ({shown}): {problem}")

    @property
    def corrections(self) -> pd.DataFrame:
        return pd.DataFrame(self._steps, columns=["step", "samples", "description"]).astype({"samples": int})
