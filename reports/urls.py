from django.urls import path

from reports import views
from reports.together import together
from reports.what_if.views import what_if

app_name = "reports"
urlpatterns = [
    path("runs/", views.index, name="index"),
    path("runs/predation/", together, name="together"),
    path("runs/<int:pk>/", views.run_detail, name="run"),
    path("runs/<int:pk>/progress/", views.run_progress, name="run-progress"),
    path("runs/<int:pk>/sections/<slug:key>/", views.run_section, name="run-section"),
    path("runs/<int:pk>/files.zip", views.run_files, name="run-files"),
    path("runs/<int:pk>/files/<str:name>", views.run_file, name="run-file"),
    path("runs/<int:pk>/bundle.zip", views.run_bundle, name="run-bundle"),
    path("runs/<int:pk>/what-if/<int:number>/", what_if, name="what-if"),
]
