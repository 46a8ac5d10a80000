"""Every kind of `[[model]]` that needs no scenario."""

from fitting.standalone.base import StandaloneModel
from fitting.standalone.dynamics import Dynamics
from fitting.standalone.mixing import Mixing
from fitting.standalone.study_design import StudyDesign

STANDALONE_KINDS: dict[str, type[StandaloneModel]] = {
    "mixing": Mixing,
    "dynamics": Dynamics,
    "study-design": StudyDesign,
}
