from django.urls import path

from exchange.views import batches, held, mapping, saved_mappings

app_name = "exchange"
urlpatterns = [
    path("", batches.index, name="index"),
    path("<int:pk>/", batches.batch, name="batch"),
    path("<int:pk>/progress/", batches.progress, name="progress"),
    path("<int:pk>/findings.csv", batches.findings, name="findings"),
    path("<int:pk>/check/", batches.check_again, name="check"),
    path("<int:pk>/store/", batches.store, name="store"),
    path("<int:pk>/discard/", batches.discard, name="discard"),
    path("<int:pk>/undo/", batches.undo, name="undo"),
    path("<int:pk>/mapping/", mapping.mapping, name="mapping"),
    path("<int:pk>/mapping.toml", mapping.mapping_file, name="mapping-file"),
    path("<int:pk>/answer/", batches.answer, name="answer"),
    path("<int:pk>/held/", held.held_lines, name="held-lines"),
    path("datasets/", batches.dataset_add, name="dataset-add"),
    path("held/", held.held_imports, name="held"),
    path("held/<int:pk>/", held.held_row, name="held-row"),
    path("held/<int:pk>/dismiss/", held.dismiss, name="dismiss"),
    path("mappings/", saved_mappings.saved_mappings, name="saved-mappings"),
    path("mappings/<int:pk>/", saved_mappings.saved_mapping, name="saved-mapping"),
    path("mappings/<int:pk>.toml", saved_mappings.saved_mapping_file, name="saved-mapping-file"),
    path("mappings/<int:pk>/delete/", saved_mappings.delete, name="saved-mapping-delete"),
]
