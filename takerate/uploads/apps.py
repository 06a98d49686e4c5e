from django.apps import AppConfig


class UploadsConfig(AppConfig):
    name = "takerate.uploads"

    def ready(self) -> None:
        from solver.kinds import EXPLANATIONS, TASKS, Task

        from .models import KIND

        TASKS[KIND] = Task(KIND, EXPLANATIONS, "takerate.uploads.work.ReadAndImport")
