from django.contrib import admin
from django.urls import include, path

from preyfield.front.views import home
from preyfield.health import health

admin.autodiscover()
admin.site.site_header = admin.site.site_title = "Preyfield"
admin.site.index_title = "Administration"

api_patterns = [
    path("", include("data_api.api_urls")),
    path("", include("exchange.api_urls")),
    path("", include("reports.api_urls")),
]

handler500 = "preyfield.errors.server_error"

urlpatterns = [
    path("", home, name="home"),
    path("health/", health, name="health"),
    path("manual/", include("preyfield.manual.urls")),
    path("accounts/", include("accounts.urls")),
    path("admin/", admin.site.urls),
    path("api/v1/", include((api_patterns, "api"))),
    path("browse/", include("browse.urls")),
    path("entry/", include("entry.urls")),
    path("imports/", include("exchange.urls")),
    path("assessments/", include("fitting.urls")),
    path("exports/", include("reports.exports.urls")),
    path("reports/", include("reports.annual.urls")),
    path("", include("reports.urls")),
]
