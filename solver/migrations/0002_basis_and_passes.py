"""Say what each stored range is about, and cut ranges runs into passes.

Version 1.0.0 solved ranges over the check's mix even where a limit had cut the check short, and
called them exact. They are about that mix alone, so their basis is an unfinished repair.
"""

from typing import Any

from django.db import migrations, models

from solver.packing import pack, unpack

EXACT = 1e-6
UNFINISHED = "unfinished_repair"


def state_bases(apps: Any, editor: Any) -> None:
    slices = apps.get_model("solver", "RunSlice").objects.db_manager(editor.connection.alias)
    for pk in list(slices.values_list("pk", flat=True)):
        solved = slices.defer("given_data", "result_data").get(pk=pk)
        if solved.allowed_data:
            allowed = unpack(Any, solved.allowed_data)
            loose = solved.run.settings_data.get("gap", EXACT) > EXACT
            repair = "repair" if allowed["range"]["finished"] and not loose else UNFINISHED
            _rebase(allowed["range"], repair if allowed["repaired"] else "forecast")
            slices.filter(pk=pk).update(allowed_data=pack(allowed))
        if not solved.verdict:
            continue
        basis = _basis_of(solved)
        columns: dict[str, Any] = {"basis": basis}
        if solved.detail_data:
            detail = unpack(Any, solved.detail_data)
            for found in (detail["range"], *(each["allowed"] for each in detail["suggestions"])):
                _rebase(found, basis)
            columns["detail_data"] = pack(detail)
        slices.filter(pk=pk).update(**columns)
        claims = {"exact": False, "finished": False} if basis == UNFINISHED else {}
        solved.rows.update(basis=basis, **claims)


def list_positions(apps: Any, editor: Any) -> None:
    jobs = apps.get_model("solver", "Job").objects.db_manager(editor.connection.alias)
    for job in jobs.filter(task__in=("chunk", "tighten"), status__in=("queued", "running")):
        positions = set(range(job.start, job.stop))
        if job.task == "chunk":
            positions.difference_update(job.slice.rows.values_list("position", flat=True))
        job.positions, job.stage, job.allowance = sorted(positions), "bounds", 60.0
        job.save()


def _basis_of(solved: Any) -> str:
    if solved.verdict == "consistent":
        return "forecast"
    if solved.distance is None:
        return "undecided"
    closed = solved.verdict != "undecided" and solved.distance - solved.lower_bound <= EXACT
    return "repair" if closed else UNFINISHED


def _rebase(found: dict[str, Any], basis: str) -> None:
    found.update(basis=basis, finished=found["finished"] and basis != UNFINISHED)


class Migration(migrations.Migration):
    dependencies = [("solver", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="runslice",
            name="assumptions",
            field=models.TextField(blank=True, help_text="About its rules; a sentence a line."),
        ),
        migrations.AddField(
            model_name="rangerow",
            name="assumptions",
            field=models.TextField(blank=True, help_text="About its lines; a sentence a line."),
        ),
        migrations.AddField(model_name="rangerow", name="unit", field=models.TextField(blank=True)),
        migrations.AlterField("job", "task", models.CharField(max_length=16)),
        migrations.AddField(
            "job",
            "stage",
            models.CharField(blank=True, help_text="Of a pass over the ranges.", max_length=16),
        ),
        migrations.AddField(
            "job",
            "allowance",
            models.FloatField(default=0.0, help_text="The seconds that its pass allows."),
        ),
        migrations.AddField(
            "job",
            "positions",
            models.JSONField(blank=True, default=list, help_text="The rows still to do."),
        ),
        migrations.AddField(
            "runslice",
            "basis",
            models.CharField(blank=True, help_text="What its ranges are about.", max_length=20),
        ),
        migrations.AddField(
            "rangerow", "basis", models.CharField(default="forecast", max_length=20)
        ),
        migrations.AddField(
            "rangerow",
            "closed",
            models.BooleanField(default=True, help_text="More time would not narrow it."),
        ),
        migrations.AddField(
            "rangerow",
            "estimated",
            models.BooleanField(default=True, help_text="No estimate is still to come."),
        ),
        migrations.AlterField(
            "rangerow",
            "width",
            models.FloatField(blank=True, help_text="That mixes are known to reach.", null=True),
        ),
        migrations.RemoveField("rangerow", "allowance"),
        migrations.RunPython(list_positions),
        migrations.RemoveField("job", "start"),
        migrations.RemoveField("job", "stop"),
        migrations.RunPython(state_bases),
    ]
