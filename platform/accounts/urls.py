from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LogoutView
from django.urls import path

from accounts import views

app_name = "accounts"
urlpatterns = [
    path("login/", views.LogInView.as_view(), name="login"),
    path("logout/", login_not_required(LogoutView.as_view()), name="logout"),
    path("profile/", views.profile, name="profile"),
    path("password/", views.PasswordView.as_view(), name="password"),
    path("tokens/<int:pk>/revoke/", views.token_revoke, name="token-revoke"),
]
