from diets.models.samples import PreyItem, Sample, Tracer
from diets.models.supplied import Availability, DietShare, Source, StockSize

__all__ = ["Availability", "DietShare", "PreyItem", "Sample", "Source", "StockSize", "Tracer"]
