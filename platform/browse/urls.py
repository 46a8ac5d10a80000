from django.urls import path

from browse.views import ices, links, maps, tables

app_name = "browse"
urlpatterns = [
    path("", tables.table, name="index"),
    path("tables/<slug:name>/", tables.table, name="table"),
    path("downloads/<slug:name>.<slug:suffix>", tables.download, name="download"),
    path("ices/", ices.page, name="ices"),
    path("links/", links.page, name="links"),
    path("links/<int:pk>/", links.decide, name="link-decide"),
    path("taxa/", tables.taxa, name="taxa"),
    path("map/", maps.page, name="map"),
    path("map/coast/", maps.coast, name="coast"),
    path("map/cells/<slug:name>/", maps.cells, name="cells"),
    path("map/popup/", maps.popup, name="popup"),
    path("map/surfaces/", maps.surfaces, name="surfaces"),
    path("map/surfaces/<int:run_id>/<slug:fingerprint>/", maps.surface, name="surface"),
    path("map/grids/<int:pk>/", maps.grid, name="grid"),
    path("map/environment/<int:pk>/", maps.environment, name="environment"),
    path("areas/", maps.area_add, name="area-add"),
    path("areas/<int:pk>/delete/", maps.area_delete, name="area-delete"),
]
