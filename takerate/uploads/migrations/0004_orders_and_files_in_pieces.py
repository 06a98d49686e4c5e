import zlib
from typing import Any

import django.db.models.deletion
from django.db import migrations, models


def move_contents(apps: Any, schema_editor: Any) -> None:
    database = schema_editor.connection.alias
    pieces = apps.get_model("uploads", "FilePiece").objects.using(database)
    files = apps.get_model("uploads", "UploadFile").objects.using(database)
    for file in files.iterator(chunk_size=1):
        pieces.create(file_id=file.pk, start=0, content=zlib.compress(file.content, 1))


class Migration(migrations.Migration):
    dependencies = [
        ("uploads", "0003_work_in_the_background"),
    ]

    operations = [
        migrations.AddField(
            model_name="upload",
            name="orders",
            field=models.JSONField(
                default=dict, help_text="For a file of orders, how to import it."
            ),
        ),
        migrations.CreateModel(
            name="FilePiece",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.PositiveIntegerField(help_text="Its first byte in the file.")),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="pieces",
                        to="uploads.uploadfile",
                    ),
                ),
                ("content", models.BinaryField(help_text="Compressed with zlib.")),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("file", "start"), name="piece_once")
                ],
            },
        ),
        migrations.RunPython(move_contents),
        migrations.RemoveField(model_name="uploadfile", name="content"),
    ]
