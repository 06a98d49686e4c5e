from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("solver", "0004_estimate_method"),
    ]

    operations = [
        migrations.AddField(
            model_name="rangerow",
            name="drivers_data",
            field=models.BinaryField(default=b""),
        ),
        migrations.AddField(
            model_name="rangerow",
            name="without_error_data",
            field=models.BinaryField(default=b""),
        ),
        migrations.AddField(
            model_name="runslice",
            name="offers_data",
            field=models.BinaryField(default=b""),
        ),
    ]
