from django.db import models
from django.db.models.functions import Lower

from catalog import records


@records.with_history()
class Taxon(models.Model):
    """A species or a higher group, shared by all datasets."""

    name = models.CharField(max_length=200)
    aphia_id = models.PositiveIntegerField("AphiaID", null=True, blank=True, unique=True)
    rank = models.CharField(max_length=40, blank=True)
    parent = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="children")
    common_name = models.CharField(max_length=200, blank=True)
    confirmed = models.BooleanField(
        default=False, db_default=False, help_text="The name is known to be right. Other taxa are flagged as unknown."
    )
    length_weight_a = models.FloatField(null=True, blank=True, help_text="Weight in g = a × (length in cm)^b.")
    length_weight_b = models.FloatField(null=True, blank=True)
    energy_density_kj_g = models.FloatField("energy density (kJ/g)", null=True, blank=True)

    class Meta:
        verbose_name_plural = "taxa"
        ordering = ["name"]
        constraints = [models.UniqueConstraint(Lower("name"), name="taxon_name_is_unique")]

    def __str__(self) -> str:
        return self.name


class TaxonAlias(models.Model):
    """Another way in which files refer to a taxon: a synonym, a misspelling, or a code."""

    class Scheme(models.TextChoices):
        NAME = "name"
        APHIA_ID = "aphia_id", "AphiaID"
        TSN = "tsn", "ITIS number"
        NODC = "nodc", "NODC code"

    taxon = models.ForeignKey(Taxon, models.CASCADE, related_name="aliases")
    scheme = models.CharField(max_length=8, choices=Scheme)
    value = models.CharField(max_length=200, help_text="A name is kept in lower case.")

    class Meta:
        verbose_name_plural = "taxon aliases"
        constraints = [models.UniqueConstraint(fields=["scheme", "value"], name="alias_means_one_taxon")]

    def __str__(self) -> str:
        return f"{self.get_scheme_display()} {self.value}"


class TaxonMerge(models.Model):
    """One taxon that went into another, with all that is needed to bring it back."""

    # Not a foreign key: the kept taxon may be merged away in its turn, and come back.
    kept_id = models.BigIntegerField()
    kept_name = models.CharField("into", max_length=200)
    dropped = models.JSONField(help_text="Its row.")
    aliases = models.JSONField(help_text="Its other names and codes.")
    replaced = models.JSONField(help_text="The values of the kept taxon that the merge replaced.")
    moved = models.JSONField(help_text="By table and column, the ids of the rows that moved.")
    uses = models.JSONField(help_text="How many of those each dataset had.")
    merged_at = models.DateTimeField(auto_now_add=True)
    undone_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.dropped['name']} into {self.kept_name}"
