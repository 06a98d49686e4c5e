from django.urls import path

from . import order_views, views

app_name = "uploads"
urlpatterns = [
    path("upload/", views.choose, name="start"),
    path("upload/<int:upload_id>/", views.preview, name="start_preview"),
    path("upload/templates/<str:name>", views.template, name="template"),
    path("car-lines/<int:car_line_id>/upload/", views.choose_for_car_line, name="new"),
    path("car-lines/<int:car_line_id>/orders/upload/", order_views.choose, name="orders"),
    path(
        "car-lines/<int:car_line_id>/upload/<int:upload_id>/",
        views.preview_for_car_line,
        name="preview",
    ),
]
