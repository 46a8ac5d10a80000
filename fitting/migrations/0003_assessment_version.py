from django.db import migrations, models

import fitting.spec.versions


class Migration(migrations.Migration):
    dependencies = [("fitting", "0002_initial")]

    operations = [
        migrations.AddField("assessment", "version", models.PositiveSmallIntegerField(default=1)),
        migrations.AlterField(
            "assessment",
            "version",
            models.PositiveSmallIntegerField(
                default=fitting.spec.versions.current_version, editable=False, help_text="Of those keys."
            ),
        ),
    ]
