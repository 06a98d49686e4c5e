"""Getting in: the sign-in page, one-time links, and changing a password."""

from typing import Any

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.models import User
from django.contrib.messages.views import SuccessMessageMixin
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.debug import sensitive_post_parameters

from forecasting.members import adopt_car_lines_without_members

from ..forms import ChangePasswordForm, FirstAccountForm, SetPasswordForm, SignInForm
from ..links import opens_first_account
from ..throttle import forget_attempts


class SignInView(auth_views.LoginView):
    template_name = "accounts/sign_in.html"
    form_class = SignInForm

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(no_accounts=not User.objects.exists(), **kwargs)

    def form_invalid(self, form: Any) -> HttpResponse:
        response = super().form_invalid(form)
        if form.retry_after:
            response.status_code = 429
            response["Retry-After"] = form.retry_after
        return response


@login_not_required
@sensitive_post_parameters()
def first_account(request: HttpRequest, key: str) -> HttpResponse:
    form = FirstAccountForm(request.POST if request.method == "POST" else None)
    if not opens_first_account(key):
        return _dead_link(request)
    if not form.is_valid():
        return render(request, "accounts/first_account.html", {"form": form})
    with transaction.atomic():
        if User.objects.exists():  # a second click got here first
            return _dead_link(request)
        form.instance.is_staff = form.instance.is_superuser = True
        user = form.save()
        adopt_car_lines_without_members(user)
    login(request, user)
    return redirect("/")


class SetPasswordView(auth_views.PasswordResetConfirmView):
    template_name = "accounts/set_password.html"
    form_class = SetPasswordForm
    post_reset_login = True
    success_url = "/"

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return user if user and user.is_active else None

    def form_valid(self, form: Any) -> HttpResponse:
        forget_attempts(form.user.username)
        messages.success(self.request, "Your password is set.")
        return super().form_valid(form)

    def render_to_response(self, context: dict[str, Any], **kwargs: Any) -> HttpResponse:
        if not self.validlink:
            return _dead_link(self.request)
        return super().render_to_response(context, **kwargs)


class ChangePasswordView(SuccessMessageMixin, auth_views.PasswordChangeView):
    template_name = "accounts/password.html"
    form_class = ChangePasswordForm
    success_url = "/"
    success_message = "Your password is changed, and your other sessions are signed out."


def _dead_link(request: HttpRequest) -> HttpResponse:
    context = {"no_accounts": not User.objects.exists()}
    return render(request, "accounts/dead_link.html", context, status=404)
