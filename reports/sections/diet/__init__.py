"""What the predator ate."""

from reports.blocks import Section
from reports.cautions import DIET, INTAKE
from reports.sections.diet import composition, feeding, intake, preference

SECTIONS = [
    Section("Diet", composition.blocks, "What was eaten, by year, predator size, quarter and area", DIET),
    Section("Prey size and preference", preference.blocks, "What was eaten against what was there"),
    Section("Intake and consumption", intake.blocks, "How fast the prey was eaten", INTAKE),
    Section("Times of feeding", feeding.blocks, "Daily rhythms, and appetite"),
]
