"""A small made-up cruise, and ways to import it and read it back."""

import csv
import io
import itertools
from pathlib import Path

from django.core.management import call_command

from accounts.models import User
from catalog.models import Dataset
from exchange.dump import csv_chunks, dataset_tables
from exchange.loading.policy import Policy
from exchange.models import HeldRow
from exchange.options import Options
from exchange.selectors import one_for_each_line
from exchange.services import uploads
from exchange.services.imports import import_paths

STATIONS = """station,time,lat,lon,survey,depth_m,distance_nmi
A1,2021-08-21T05:30:00Z,72.5,30.25,Tromsø 2021,250,0.8
A2,2021-08-22,73.125,31.5,Tromsø 2021,310.5,1.25
"""
CATCHES = """station,taxon,weight_kg,count
A1,Mallotus villosus,12.5,800
A1,Gadus morhua,40,20
A2,Gadus morhua,3.25,2
"""
SAMPLES = """sample,station,predator,length_cm,weight_g,sex,state
s1,A1,Gadus morhua,64,2515,M,food
s2,A1,Gadus morhua,52,1270,F,empty
s3,A2,Gadus morhua,70.5,3100,F,food
"""
PREY = """sample,taxon,weight_g,count,digestion
s1,Mallotus villosus,30.5,2,1
s1,Pandalus borealis,6,1,3
s3,,1.5,,5
"""
ACOUSTICS = """time,lat,lon,category,nasc,survey,top_m,bottom_m
2021-08-21T06:00:00Z,72.5,30.3,CAP,120.5,Tromsø 2021,0,50
2021-08-21T06:00:00Z,72.5,30.3,CAP,8,Tromsø 2021,50,100
2021-08-21T06:06:00Z,72.52,30.3,CAP,0,Tromsø 2021,0,50
"""
LONG_SHEET = """Stomachs from the wet lab
Haul;Date;Time;Latitude;Longitude;Fish ID;Predator;Length (cm);Weight (kg);Prey;Prey weight (g)
H1;21.08.2021;05:30;72°30,6'N;30°15'E;c1;Cod;64;2,515;capelin ;30,5
;;;;;;;;;Pandalus borealis;6
H2;22.08.2021;00:00;73°00'N;1°30'W;c2;cod;52;1,1;Empty;
"""
WIDE_SHEET = """Fish ID,Predator,Length (mm),Weight (kg),Capelin (g),Clupea harengus (g),Worms (g),Total (g)
c1,cod,640,2.515,30.5,0,1,31.5
c2,cod,520,1.1,0,,0,0
"""
OTHER_TABLES = {
    "acoustics": ACOUSTICS,
    "surveys": "survey,first_day,last_day\nTromsø 2021,2021-08-01,2021-09-30\n",
    "lengths": "station,aphia_id,length_mm,class_mm,count\nA1,126735,120,5,412.5\n",
    "availability": "sample,year,prey,mean,sd,unit,quarter,rectangle,area,grid,cell\n"
    "s1,,capelin,4200,1483,kg/nmi2,,,,,\n,2021,krill,3,,t,,,,,\n,2021,krill,4,,t,3,46E9,,,\n"
    ",2021,krill,5,,t,,,North,,\n,2021,krill,6,,t,,,,bank,2\n",
    "areas": 'area,geometry\nNorth,"POLYGON ((30 72, 32 72, 32.123456789123 74, 30 72))"\n',
    "tracers": "sample,tracer,value\ns1,d13C,-9\n",
    "sources": "source,tracer,mean,sd,n\n=krill(),d13C,-21.5,0.4,12\n",
    "indices": "year,taxon,value,se,unit\n2021,Mallotus villosus,1e6,,'@t\n",
    "diet_shares": "year,predator,prey,share\n2021,Gadus morhua,capelin,0.4\n",
    "stocks": "year,quarter,taxon,age,number,weight_g\n2021,1,Gadus morhua,3,2.5e8,410\n2021,,Gadus,,1e11,\n",
    "grid": "grid,cell,lat,lon,area_km2,depth_m,geometry\nbank,1,72.5,30.3,400,250,\n"
    'bank,2,73.25,30.5,1780,,"POLYGON ((30 73, 31 73, 31 73.5, 30 73.5, 30 73))"\n',
    "environment": "variable,value,unit,station,grid,cell,year,quarter\nice,-0.5,m,A1,,,,\nice,2,m,,bank,2,2021,3\n",
    "taxa": "name,rank,parent,length_weight_a,length_weight_b\nGadus morhua,species,Gadus,0.008,3.05\n",
}
CRUISE = {"stations": STATIONS, "catches": CATCHES, "samples": SAMPLES, "prey": PREY}

_folders = itertools.count()


def write(tmp_path: Path, files: dict) -> Path:
    folder = tmp_path / f"files{next(_folders)}"
    folder.mkdir()
    for name, content in files.items():
        path = folder / (name if "." in name else f"{name}.csv")
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def bring(tmp_path, files, dataset="cruise", options=None, **policy):
    paths = [write(tmp_path, files)]
    return import_paths(paths, dataset_name=dataset, options=Options(**options or {}), policy=Policy(**policy))


def suggestion(path, *arguments):
    out = io.StringIO()
    call_command("mapping", path, *arguments, stdout=out, stderr=io.StringIO())
    return out.getvalue()


def bring_mapped(tmp_path, sheet, mapping=None, dataset="cruise", answers=None, **policy):
    files = {"sheet.csv": sheet}
    options = {"mapping": mapping or suggestion(write(tmp_path, files)), **(answers or {})}
    return bring(tmp_path, files, dataset, options, **policy)


def ignoring_the_rest(mapping):
    return mapping.replace("\nunread = ", "\nignore = ")


def dumped(dataset="cruise") -> dict[str, str]:
    tables = dataset_tables(Dataset.objects.get(name=dataset))
    return {table: "".join(csv_chunks(header, rows)) for table, (header, rows) in tables}


def stored(table, *columns, dataset="cruise") -> list[tuple[str, ...]]:
    return [tuple(row[c] for c in columns) for row in csv.DictReader(io.StringIO(dumped(dataset)[table]))]


def places(findings) -> list[tuple]:
    return [(finding.code, finding.file, finding.line, finding.column) for finding in findings]


def codes(findings) -> list[str]:
    return [finding.code for finding in findings]


def reviewer():
    return User.objects.get_or_create(username="admin", is_superuser=True)[0]


def held_lines():
    return list(one_for_each_line(HeldRow.objects.all()).order_by("file", "line"))


def marked():
    """The cells that the grid marks: file, line, header and text."""
    return [
        (row.file, row.line, row.written.header[place], row.written.cells[place])
        for row in held_lines()
        for place in sorted({place for fault in row.faults for place in fault["cells"]})
    ]


def mend(typed=None, *, dismiss=(), store=True, **answers):
    """Types new text over each cell of a held line that has the old, and stores that if it can be."""
    rows, edits = held_lines(), {}
    for row in rows:
        cells = [(typed or {}).get(cell, cell) for cell in row.written.cells]
        if row.line in dismiss or cells != row.written.cells:
            edits[row.pk] = None if row.line in dismiss else cells
    batch = uploads.mend_start(
        origin=rows[0].batch.origin or rows[0].batch, user=reviewer(), edits=edits, answers=answers
    )
    return uploads.upload_store(batch=batch) if store and batch.state == "previewed" else batch
