from django.urls import path

from reports.api import annual, assessments, exports, profiles, runs, stock, what_if

_REPORT = "reports/<str:series>/<int:year>/<int:version>/"

urlpatterns = [
    path("reports/", annual.ReportListApi.as_view(), name="reports"),
    path("reports/latest/", annual.LatestReportApi.as_view(), name="latest-report"),
    path(_REPORT, annual.ReportApi.as_view(), name="report"),
    path(f"{_REPORT}files/<str:name>", annual.ReportFileApi.as_view(), name="report-file"),
    path("runs/<int:pk>/bundle.zip", annual.RunBundleApi.as_view(), name="run-bundle"),
    path("assessments/", assessments.AssessmentListApi.as_view(), name="assessments"),
    path("assessments/<int:pk>/", assessments.AssessmentApi.as_view(), name="assessment"),
    path("runs/", runs.RunListApi.as_view(), name="runs"),
    path("runs/<int:pk>/", runs.RunApi.as_view(), name="run"),
    path("runs/<int:pk>/what-if/", what_if.WhatIfApi.as_view(), name="what-if"),
    path("runs/<int:pk>/what-if/stock/", stock.StockWhatIfApi.as_view(), name="stock-what-if"),
    path("predation/", stock.PredationApi.as_view(), name="predation"),
    path("runs/<int:pk>/cancel/", runs.RunCancelApi.as_view(), name="run-cancel"),
    path("runs/<int:pk>/retry/", runs.RunRetryApi.as_view(), name="run-retry"),
    path("runs/<int:pk>/files/<str:name>", runs.RunFileApi.as_view(), name="run-file"),
    path("runs/<int:pk>/<slug:table>.<slug:extension>", runs.RunTableApi.as_view(), name="run-table"),
    path("exports/", exports.ExportFormatListApi.as_view(), name="export-formats"),
    path("exports/<slug:kind>.zip", exports.ExportApi.as_view(), name="export"),
    path("exports/<slug:kind>/<str:name>", exports.ExportFileApi.as_view(), name="export-file"),
    path("profiles/", profiles.ProfileListApi.as_view(), name="profiles"),
    path("profiles/<int:pk>/", profiles.ProfileApi.as_view(), name="profile"),
]
