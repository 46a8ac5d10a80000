from collections.abc import Iterator

from fitting.results import Results
from fitting.spec.text import definition_to_toml
from reports.blocks import Block, Facts, Listing


def blocks(results: Results) -> Iterator[Block]:
    yield Facts(facts(results))
    yield Listing("The assessment, with its defaults written out", definition_to_toml(results.run.definition))


def facts(results: Results) -> list[tuple[str, str]]:
    run = results.run
    return [
        ("Datasets", ", ".join(results.spec.datasets)),
        ("Records", "approved or not" if results.spec.include_unapproved else "approved only"),
        ("Inputs, SHA-256", run.inputs_sha256),
        ("Seed", str(results.spec.seed)),
        ("Software", ", ".join(f"{package} {version}" for package, version in sorted(run.versions.items()))),
    ]
