import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    """The table is a cache, which every new version draws afresh, so its rows are not carried over."""

    dependencies = [("reports", "0002_closed_reports_and_profile_names")]

    operations = [
        migrations.DeleteModel(name="RunPage"),
        migrations.CreateModel(
            name="RunPage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("part", models.TextField()),
                ("drawn_by", models.CharField(max_length=64)),
                ("content", models.TextField()),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="page_parts", to="fitting.run"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("run", "part"), name="one_row_for_a_part_of_a_page")],
            },
        ),
    ]
