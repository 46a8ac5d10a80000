"""What a bundle says about itself. Reading one trusts none of it."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

FORMAT = 1
MANIFEST, ASSESSMENT, RESULT, TAXA = "manifest.json", "assessment.toml", "result.json", "taxa.csv"

Sha256 = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{64}$")]
# What is printed on a terminal may hold no control characters.
Printable = Annotated[str, StringConstraints(max_length=300, pattern=r"^[^\x00-\x1f\x7f-\x9f]*$")]


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class BundledDataset(_Strict):
    name: Printable
    simulated: bool


class Manifest(_Strict):
    preyfield_bundle: Literal[1]
    run: int
    name: str
    inputs_sha256: Sha256
    versions: dict[Printable, Printable]
    datasets: list[BundledDataset] = Field(min_length=1, max_length=100)
    """The tables of the first are in data/1, and so on."""
    files: dict[str, Sha256]


class BundledEstimate(_Strict):
    estimate: float
    sd: float | None
    lower: float | None
    upper: float | None


class CheckOutcome(_Strict):
    passed: bool


class FitOutcome(_Strict):
    scenario: str | None
    model: str
    status: str
    error: str | None = None
    parameters: dict[str, BundledEstimate]
    checks: dict[str, CheckOutcome]

    def __str__(self) -> str:
        return f"{self.model} under {self.scenario}" if self.scenario else self.model

    @property
    def key(self) -> tuple[str, str]:
        return self.scenario or "", self.model


class RunOutcome(_Strict):
    """The part of result.json that is compared."""

    samples: int
    fits: list[FitOutcome]


def data_folder(place: int) -> str:
    return f"data/{place}"


def result_table_file(name: str) -> str:
    return f"results/{name}.csv"


def printable(text: Any) -> str:
    return "".join(character if character.isprintable() or character == "\n" else "?" for character in str(text))
