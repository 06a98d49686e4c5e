"""A user's own API tokens."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ..forms import TokenForm
from ..models import ApiToken


def tokens(request: HttpRequest) -> HttpResponse:
    """A new token is shown in the answer itself: a redirect would have to store it on the way."""
    form = TokenForm(request.POST if request.method == "POST" else None)
    new_token = None
    if request.user.is_authenticated and form.is_valid():
        new_token = ApiToken.issue(request.user, form.cleaned_data["name"])
        form = TokenForm()
    context = {
        "form": form,
        "new_token": new_token,
        "tokens": ApiToken.objects.filter(user=request.user.pk),
    }
    return render(request, "accounts/tokens.html", context)


@require_POST
def revoke(request: HttpRequest, token_id: int) -> HttpResponse:
    token = get_object_or_404(ApiToken, user=request.user.pk, pk=token_id)
    token.delete()
    messages.success(request, f"The token {token.name} is revoked.")
    return redirect("accounts:tokens")
