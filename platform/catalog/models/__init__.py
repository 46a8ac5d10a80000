from catalog.models.datasets import Dataset, Membership, Role
from catalog.models.taxa import Taxon, TaxonAlias, TaxonMerge

__all__ = ["Dataset", "Membership", "Role", "Taxon", "TaxonAlias", "TaxonMerge"]
