from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("forecasting", "0004_log_earlier_versions"),
    ]

    operations = [
        migrations.AddField(
            model_name="forecast",
            name="repair",
            field=models.CharField(
                choices=[
                    ("nearest", "Nearest"),
                    ("proportional", "Proportional"),
                    ("targeted", "Targeted"),
                ],
                default="nearest",
                help_text="How its checks and ranges repair it, unless they say otherwise.",
                max_length=16,
            ),
        ),
        migrations.AddField(
            model_name="forecastline",
            name="within",
            field=models.TextField(
                blank=True, help_text="The rates are shares of the cars with this."
            ),
        ),
    ]
