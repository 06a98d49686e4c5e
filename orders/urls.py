from django.urls import URLPattern, URLResolver, include, path

from .views import order_sets, plans, reviews, runs

app_name = "orders"

_plan = [
    path("", plans.plan_page, name="plan"),
    path("cancel/", runs.cancel, name="cancel_plan"),
    path("delete/", runs.delete, name="delete_plan"),
    path("download/", runs.download, name="download_plan"),
]
_review = [
    path("", reviews.review_page, name="review"),
    path("cancel/", runs.cancel, name="cancel_review"),
    path("delete/", runs.delete, name="delete_review"),
    path("download/", runs.download, name="download_review"),
]
_orders: list[URLPattern | URLResolver] = [
    path("", order_sets.order_sets, name="orders"),
    path("screen/", order_sets.screen, name="screen"),
    path("forecast/", order_sets.first_forecast, name="first_forecast"),
    path("<int:order_set_id>/delete/", order_sets.delete, name="delete"),
    path("plans/", plans.plans, name="plans"),
    path("plans/<int:plan_id>/", include(_plan)),
    path("actuals/", reviews.reviews, name="reviews"),
    path("actuals/<int:review_id>/", include(_review)),
]
urlpatterns = [path("car-lines/<int:car_line_id>/orders/", include(_orders))]
