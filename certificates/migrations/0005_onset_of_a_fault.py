from typing import Any

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import labcal.core.models.fields


def keep_the_whole_shift(apps: Any, schema_editor: Any) -> None:
    """Where that is what replacements were decided on. The audit trail takes an empty value for one never set."""
    decided = models.Q(closed_on__isnull=False) | models.Q(impacts__decision__remedy="replace")
    apps.get_model("certificates", "Nonconformity").objects.filter(decided).update(onset="")


class Migration(migrations.Migration):
    dependencies = [
        ("certificates", "0004_corrections"),
        ("instruments", "0002_kinds_from_methods"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="decision",
            name="new_item",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="instruments.jobitem",
                verbose_name="received again as",
            ),
        ),
        migrations.AddField(
            model_name="decision",
            name="replacement",
            field=labcal.core.models.fields.ExactJSONField(
                blank=True, default=dict, verbose_name="shift and U of the replacement"
            ),
        ),
        migrations.AddField(
            model_name="impact",
            name="replacement",
            field=labcal.core.models.fields.ExactJSONField(default=dict),
        ),
        migrations.AddField(
            model_name="nonconformity",
            name="onset",
            field=models.CharField(
                blank=True,
                choices=[
                    ("unknown", "Not known"),
                    ("drift", "It drifted steadily"),
                    ("step", "It changed on a known date"),
                    ("start", "Its certificate was wrong from the start"),
                ],
                default="unknown",
                help_text="If it is not known, a replacement gets half of the shift and a larger U. Choose another answer only with evidence, such as intermediate checks.",
                max_length=10,
                verbose_name="when the fault began",
            ),
        ),
        migrations.AddField(
            model_name="nonconformity",
            name="onset_on",
            field=models.DateField(
                blank=True,
                help_text="Only if it changed on a known date.",
                null=True,
                verbose_name="date of the change",
            ),
        ),
        migrations.AlterField(
            model_name="decision",
            name="remedy",
            field=models.CharField(
                choices=[
                    ("stands", "It stands"),
                    ("notify", "It stands; tell the customer"),
                    ("replace", "Replace or correct"),
                    ("remeasure", "Measure again"),
                    ("withdraw", "Withdraw or cancel"),
                ],
                max_length=10,
                verbose_name="decision",
            ),
        ),
        migrations.CreateModel(
            name="Dismissal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("version", models.PositiveIntegerField(default=1, editable=False, verbose_name="version")),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created")),
                ("change", models.FloatField(verbose_name="change in the error")),
                ("reason", models.TextField(max_length=1000, verbose_name="reason")),
                (
                    "calibration",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="dismissals",
                        to="instruments.calibration",
                        verbose_name="calibration",
                    ),
                ),
                (
                    "dismissed_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="dismissed by",
                    ),
                ),
            ],
            options={
                "verbose_name": "dismissed finding",
                "ordering": ["id"],
            },
        ),
        migrations.RunPython(keep_the_whole_shift, migrations.RunPython.noop),
    ]
