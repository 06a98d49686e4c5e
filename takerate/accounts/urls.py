from django.contrib.auth.views import LogoutView
from django.urls import path

from .views import members, people, sign_in, tokens

app_name = "accounts"
urlpatterns = [
    path("accounts/sign-in/", sign_in.SignInView.as_view(), name="sign_in"),
    path("accounts/sign-out/", LogoutView.as_view(), name="sign_out"),
    path("accounts/first/<key>/", sign_in.first_account, name="first_account"),
    path("accounts/link/<uidb64>/<token>/", sign_in.SetPasswordView.as_view(), name="set_password"),
    path("accounts/password/", sign_in.ChangePasswordView.as_view(), name="password"),
    path("accounts/tokens/", tokens.tokens, name="tokens"),
    path("accounts/tokens/<int:token_id>/revoke/", tokens.revoke, name="revoke_token"),
    path("accounts/people/", people.people, name="people"),
    path("accounts/people/<int:user_id>/", people.change_account, name="change_account"),
    path("car-lines/<int:car_line_id>/members/", members.members, name="members"),
    path(
        "car-lines/<int:car_line_id>/members/<int:membership_id>/remove/",
        members.remove,
        name="remove_member",
    ),
]
