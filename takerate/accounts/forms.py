from typing import Any

from django import forms
from django.contrib.auth import forms as auth_forms
from django.contrib.auth.models import User

from forecasting.models import Role

from .models import ApiToken
from .throttle import ThrottledError, password_attempt

PASSWORD_HINT = "At least 10 characters, and not a common password."


class SignInForm(auth_forms.AuthenticationForm):
    error_messages = {
        **auth_forms.AuthenticationForm.error_messages,
        "invalid_login": "The username or the password is wrong.",
    }
    retry_after = 0

    def clean(self) -> dict[str, Any]:
        if self.errors or self.request is None:
            return self.cleaned_data
        try:
            with password_attempt(
                self.cleaned_data["username"], self.request.META.get("REMOTE_ADDR", "")
            ):
                return super().clean()
        except ThrottledError as error:
            self.retry_after = error.seconds
            raise


def _password_fields(label: str) -> tuple[forms.CharField, forms.CharField]:
    first, again = auth_forms.SetPasswordMixin.create_password_fields(label, f"{label}, again")
    first.help_text, again.help_text = PASSWORD_HINT, ""
    return first, again


class FirstAccountForm(auth_forms.UserCreationForm):
    password1, password2 = _password_fields("Password")

    class Meta(auth_forms.UserCreationForm.Meta):
        help_texts = {"username": "Letters, digits and @ . + - _"}


class SetPasswordForm(auth_forms.SetPasswordForm):
    new_password1, new_password2 = _password_fields("New password")


class ChangePasswordForm(auth_forms.PasswordChangeForm):
    new_password1, new_password2 = _password_fields("New password")

    def clean_old_password(self) -> str:
        # An unattended browser must not be a way to guess the password at leisure.
        with password_attempt(self.user.get_username(), "signed in"):
            return super().clean_old_password()


class ColleagueForm(forms.ModelForm):
    class Meta:
        model = User
        fields = ("username", "is_superuser")
        labels = {"is_superuser": "Administrator"}
        help_texts = {
            "username": "Letters, digits and @ . + - _",
            "is_superuser": "Manages accounts, and can see and change every car line.",
        }

    def clean_username(self) -> str:
        username = User.normalize_username(self.cleaned_data["username"])
        if User.objects.filter(username__iexact=username).exists():
            raise forms.ValidationError(f"There is already an account {username}.")
        return username


class TokenForm(forms.ModelForm):
    class Meta:
        model = ApiToken
        fields = ("name",)
        help_texts = {"name": "What will use it, such as “Nightly import”."}


class MemberForm(forms.Form):
    username = forms.CharField(
        max_length=150, widget=forms.TextInput({"list": "accounts", "autocomplete": "off"})
    )
    role = forms.ChoiceField(choices=Role, initial=Role.VIEWER)
