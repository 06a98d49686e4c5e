from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("solver", "0003_reuse_of_results")]

    operations = [
        migrations.AddField(
            model_name="rangerow",
            name="estimate_method",
            field=models.CharField(default="maximum_entropy", max_length=20),
        ),
    ]
