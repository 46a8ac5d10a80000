"""Scenarios: ways to say what prey each predator had around it. Each kind is one file, and none imports Django."""

from fitting.scenarios.area import AreaScenario
from fitting.scenarios.base import Scenario
from fitting.scenarios.field import FieldScenario
from fitting.scenarios.haul import HaulScenario
from fitting.scenarios.supplied import SuppliedScenario
from fitting.scenarios.surface import SurfaceScenario

SCENARIO_KINDS: dict[str, type[Scenario]] = {
    "supplied": SuppliedScenario,
    "haul": HaulScenario,
    "area": AreaScenario,
    "surface": SurfaceScenario,
    "field": FieldScenario,
}
