import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("forecasting", "0005_chosen_repair_and_within"),
        ("parts", "0003_file_order"),
    ]

    operations = [
        migrations.CreateModel(
            name="Capacity",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.TextField()),
                (
                    "period",
                    models.CharField(blank=True, help_text="Empty means each.", max_length=200),
                ),
                ("units", models.FloatField()),
                (
                    "car_line",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="capacities",
                        to="forecasting.carline",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "capacities",
                "ordering": ("id",),
            },
        ),
    ]
