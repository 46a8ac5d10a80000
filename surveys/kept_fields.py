"""Estimate a field, or reuse the kept estimates whose problem and code were the same."""

import hashlib

from catalog.fingerprints import code_fingerprint
from catalog.locks import advisory_lock
from surveys.models import KeptField
from surveys.stats.fields.estimation import FieldEstimates, estimate_field
from surveys.stats.fields.problem import FieldProblem


def field_is_kept(problem: FieldProblem) -> bool:
    return KeptField.objects.filter(fingerprint=_fingerprint(problem)).exists()


def field_get_or_fit(problem: FieldProblem) -> FieldEstimates:
    """Whoever asks while another is at work on the same problem waits for that answer."""
    fingerprint = _fingerprint(problem)
    with advisory_lock(f"field {fingerprint}"):
        kept = KeptField.objects.filter(fingerprint=fingerprint).first() or KeptField.objects.create(
            fingerprint=fingerprint, estimates=estimate_field(problem).to_bytes()
        )
    return FieldEstimates.from_bytes(bytes(kept.estimates))


def _fingerprint(problem: FieldProblem) -> str:
    return hashlib.sha256(code_fingerprint("surveys.stats", "catalog.stats").encode() + problem.digest()).hexdigest()
