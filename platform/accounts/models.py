from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone


class User(AbstractUser):
    """What a user may do with a dataset is its `catalog.Membership`. A superuser may do everything."""


class ApiToken(models.Model):
    """Only a hash of the secret is kept, so a copy of the database opens nothing."""

    LABEL_LENGTH = 100
    PREFIX_LENGTH = 9

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    label = models.CharField(max_length=LABEL_LENGTH, blank=True)
    prefix = models.CharField(max_length=12, editable=False, help_text="How the secret begins, to tell tokens apart.")
    secret_sha256 = models.CharField(max_length=64, unique=True, editable=False)
    can_write = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)
    expires_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)
    last_used_on = models.DateField(null=True, blank=True, editable=False)

    class Meta:
        verbose_name = "API token"
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return f"{self.prefix}… of {self.user}"

    @property
    def is_valid(self) -> bool:
        return self.revoked_at is None and (self.expires_at is None or self.expires_at > timezone.now())


class ApiAllowance(models.Model):
    """How much of the API's rate limit a user has spent."""

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="+")
    whole_at = models.DateTimeField(help_text="When all of it will be theirs again.")

    def __str__(self) -> str:
        return f"Allowance of {self.user}"


class SentForm(models.Model):
    """A form that has acted, and what came of it. The same form sent again gets the same answer."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    key = models.CharField(max_length=64, unique=True)
    location = models.TextField()
    messages = models.JSONField(help_text="The level and the text of each.")
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.key
