from django.urls import path

from fitting.views import assessments, proposals, runs

app_name = "fitting"
urlpatterns = [
    path("", assessments.index, name="index"),
    path("new/", assessments.new, name="new"),
    path("propose/<int:dataset_id>/", proposals.propose, name="propose"),
    path("upload/", assessments.upload, name="upload"),
    path("preview/<int:index>/", assessments.preview, name="preview"),
    path("<int:pk>/", assessments.edit, name="edit"),
    path("<int:pk>/copy/", assessments.copy, name="copy"),
    path("<int:pk>/download/", assessments.download, name="download"),
    path("<int:pk>/delete/", assessments.delete, name="delete"),
    path("runs/<int:pk>/cancel/", runs.cancel, name="cancel"),
    path("runs/<int:pk>/retry/", runs.retry, name="retry"),
    path("runs/<int:pk>/compare/", runs.compare, name="compare"),
]
