"""What the API of imports takes and gives."""

from typing import Any

from rest_framework import serializers

from api.inputs import Input
from exchange import limits
from exchange.models import Batch
from exchange.readers import READERS


class UploadInput(Input):
    """The types of what `UploadForm` takes. A form alone would take "no" for a tick, and pass over a misspelt name."""

    dataset = serializers.CharField(max_length=100, help_text="Its name.")
    files = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True),
        min_length=1,
        help_text="All that belong together, or a zip.",
    )
    dry_run = serializers.BooleanField(default=False, help_text="Only say what would be stored.")
    quarantine = serializers.BooleanField(default=False, help_text="Store the good rows, and hold the bad ones.")
    replace = serializers.BooleanField(default=False, help_text="Remove stored records that these surveys lack.")
    repeats = serializers.ChoiceField(["once", "keep"], required=False, help_text="How a repeated line counts.")
    overwrite = serializers.BooleanField(default=False, help_text="Correct namesakes of another date or place.")
    format = serializers.ChoiceField(list(READERS), required=False, help_text="Detected if left out.")
    date_order = serializers.ChoiceField(["dmy", "mdy", "ymd"], required=False)
    decimal = serializers.ChoiceField(["point", "comma"], required=False)
    encoding = serializers.CharField(required=False, max_length=40)
    settings = serializers.CharField(required=False, max_length=5_000, help_text="KEY=VALUE, one to a line.")
    mapping = serializers.FileField(required=False, help_text="For a sheet of your own.")
    saved_mapping = serializers.CharField(required=False, max_length=200, help_text="The name of one of the dataset's.")


class RowsInput(Input):
    dataset = serializers.CharField(max_length=100, help_text="Its name.")
    tables = serializers.DictField(
        child=serializers.ListField(child=serializers.DictField(), max_length=limits.MAX_ROWS_IN_MEMORY),
        help_text="By the name of a plain table, its rows.",
    )
    dry_run = serializers.BooleanField(default=False, help_text="Only check them.")

    def validate_tables(self, tables: dict[str, list[dict[str, Any]]]) -> dict[str, list[dict[str, Any]]]:
        for table, rows in tables.items():
            if any(isinstance(cell, dict | list) for row in rows for cell in row.values()):
                raise serializers.ValidationError(f"A cell of {table} holds a list or an object.")
        return tables


class BatchSerializer(serializers.ModelSerializer[Batch]):
    url = serializers.HyperlinkedIdentityField("api:import")
    dataset = serializers.CharField(source="dataset.name")
    who = serializers.CharField()
    files = serializers.ListField(child=serializers.DictField(), help_text="The name, bytes and SHA-256 of each.")

    class Meta:
        model = Batch
        fields = ["id", "url", "dataset", "who", "state", "progress", "problem", "files", "created_at", "stored_at"]
        read_only_fields = fields


class FindingSerializer(serializers.Serializer[Any]):
    level = serializers.ChoiceField(["error", "warning"])
    code = serializers.CharField()
    message = serializers.CharField()
    file = serializers.CharField()
    line = serializers.IntegerField(allow_null=True)
    column = serializers.CharField()
    value = serializers.CharField()
    header = serializers.CharField(required=False, help_text="The sheet's own name for a mapped column.")


class LoadSerializer(serializers.Serializer[Any]):
    """What was stored, or would be. An import has these once it has been read."""

    account = serializers.DictField(
        required=False, allow_null=True, help_text="What the files amount to, and which cells were left out."
    )
    stored = serializers.DictField(
        child=serializers.IntegerField(), required=False, help_text="By table, the rows added or changed."
    )
    counts = serializers.DictField(child=serializers.DictField(child=serializers.IntegerField()), required=False)
    warnings = FindingSerializer(many=True, required=False)
    errors = FindingSerializer(many=True, required=False)  # type: ignore[assignment]
    differences = serializers.ListField(child=serializers.DictField(), required=False)
    held = serializers.IntegerField(required=False, help_text="How many lines are in quarantine.")


class BatchInFullSerializer(LoadSerializer, BatchSerializer):
    suggested_mapping = serializers.CharField(required=False, allow_null=True)

    class Meta(BatchSerializer.Meta):
        fields = [*BatchSerializer.Meta.fields, *LoadSerializer().fields, "suggested_mapping"]
