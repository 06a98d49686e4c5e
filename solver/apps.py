from django.apps import AppConfig


class SolverConfig(AppConfig):
    name = "solver"

    def ready(self) -> None:
        import solver.runs  # noqa: F401  (connects its signal)
