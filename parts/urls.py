from django.urls import URLPattern, URLResolver, include, path

from .views import capacities, compare, downloads, groups, parts, ranges, row, runs, totals

app_name = "parts"

_row = [
    path("", row.row_page, name="row"),
    path("study/", row.study, name="study"),
    path("narrow/", row.narrow, name="narrow"),
    path("undo/", row.undo, name="undo"),
    path("mixes/", downloads.mixes, name="download_mixes"),
]
_range_run: list[URLPattern | URLResolver] = [
    path("", ranges.part_ranges, name="ranges"),
    path("groups/", ranges.group_ranges, name="group_ranges"),
    path("practice/", ranges.practice, name="practice"),
    path("capacities/", capacities.against_run, name="run_capacities"),
    path("totals/", totals.totals_page, name="totals"),
    path("cancel/", runs.cancel, name="cancel_ranges"),
    path("delete/", runs.delete, name="delete_ranges"),
    path("download/", downloads.ranges, name="download_ranges"),
    path("rows/<int:row_id>/", include(_row)),
]
_car_line: list[URLPattern | URLResolver] = [
    path("parts/", parts.part_list, name="parts"),
    path("parts/new/", parts.edit, name="new_part"),
    path("parts/download/", downloads.parts_list, name="download_parts"),
    path("parts/<int:part_id>/", parts.part_page, name="part"),
    path("parts/<int:part_id>/edit/", parts.edit, name="edit_part"),
    path("parts/<int:part_id>/delete/", parts.delete, name="delete_part"),
    path("groups/", groups.group_list, name="groups"),
    path("groups/new/", groups.edit, name="new_group"),
    path("groups/<int:group_id>/", groups.group_page, name="group"),
    path("groups/<int:group_id>/edit/", groups.edit, name="edit_group"),
    path("groups/<int:group_id>/delete/", groups.delete, name="delete_group"),
    path("capacities/", capacities.capacity_list, name="capacities"),
    path("capacities/download/", capacities.download, name="download_capacities"),
    path("capacities/<int:capacity_id>/delete/", capacities.delete, name="delete_capacity"),
    path("ranges/", runs.run_list, name="range_runs"),
    path("ranges/new/", runs.start, name="new_ranges"),
    path("ranges/compare/", compare.compare_page, name="compare_ranges"),
    path("ranges/compare/download/", compare.download, name="download_comparison"),
    path("ranges/<int:range_run_id>/", include(_range_run)),
]
urlpatterns = [path("car-lines/<int:car_line_id>/", include(_car_line))]
