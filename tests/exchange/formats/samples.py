"""Small made-up files in each field format, and a way to read them without a database."""

import json
from dataclasses import dataclass

import pandas as pd

from exchange.detection import detect
from exchange.findings import Finding
from exchange.inputs import InputFile, unpacked
from exchange.options import Options
from exchange.readers.base import Reading

HH = """\
RecordType,Survey,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,Month,Day,TimeShot,HaulDur,ShootLat,ShootLong,HaulLat,\
HaulLong,StatRec,Depth,HaulVal,StdSpecRecCode,BycSpecRecCode,DataType,Distance,DoorSpread,WingSpread
HH,TEST,1,IE,SHIP,GOV,007,1,2001,2,3,0740,30,51.25,-9.0000,-9.0000,-9.0000,31E1,90,V,1,1,R,3704,80.5,-9
HH,TEST,1,IE,SHIP,GOV,8,2,2001,2,13,15,20,51.1,-8.5,51.12,-8.5,31E1,-9,V,1,1,C,-9,-9,20
HH,TEST,1,IE,SHIP,GOV,9,3,2001,2,14,-9,30,-9,-9,-9,-9,31E2,95,N,1,1,R,-9,-9,-9
"""
HL = """\
RecordType,Survey,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,SpecCodeType,SpecCode,SpecVal,Sex,TotalNo,CatIdentifier,\
SubFactor,CatCatchWgt,LngtCode,LngtClass,HLNoAtLngt,ValidAphiaID
HL,TEST,1,IE,SHIP,GOV,7,1,2001,W,126425,1,-9,100,1,2.5,1000,0,100,30,126425
HL,TEST,1,IE,SHIP,GOV,7,1,2001,W,126425,1,-9,100,1,2.5,1000,0,105,10,126425
HL,TEST,1,IE,SHIP,GOV,7,1,2001,W,126425,1,-9,4,2,1,50,.,105,4,126425
HL,TEST,1,IE,SHIP,GOV,8,2,2001,T,164712,1,-9,6,1,1,6000,1,46,6,-9
HL,TEST,1,IE,SHIP,GOV,8,2,2001,W,107552,4,-9,90,1,1,-9,-9,-9,-9,107552
HL,TEST,1,IE,SHIP,GOV,9,3,2001,-9,-9,-9,-9,-9,-9,-9,-9,-9,-9,-9,
"""
DATRAS = {"exchange.csv": HH + HL}

ICES_STOMACHS = {
    "File_information.csv": "tblUploadID,Country,CruiseID\n1,NL,one\n2,NO,two\n",
    "HaulInformation.csv": """\
tblUploadID,tblHaulID,Ship,Gear,Year,Month,Day,Time,ShootLat,ShootLong,ICESrectangle,Depth,Survey
1,10,AAAA,GOV,2020,8,13,0905,55.5,3.25,40F3,40,IBTS
2,20,BBBB,GOV,2020,8,14,NA,NA,NA,46000000000,-9,NA
""",
    "PredatorInformation.csv": """\
tblUploadID,tblHaulID,tblPredatorInformationID,FishID,AphiaIDPredator,IndWgt,Number,Length,Sex,Regurgitated,StomachEmpty
1,10,101,1,126436,640,1,40,F,0,1
1,10,102,1,126436,270,1,30,M,0,NA
1,10,103,2,126436,275,1,30,H,0,1
1,10,104,3,126436,280,1,30,NA,1,NA
1,10,105,4,126438,NA,10,20,NA,3,2
1,10,106,5,126438,80,1,20,NA,0,NA
2,20,201,1,126438,85,2,21,NA,NA,NA
""",
    "PreyInformation.csv": """\
tblUploadID,tblHaulID,tblPredatorInformationID,tblPreyInformationID,AphiaIDPrey,DigestionStage,SubFactor,Count,UnitWgt,\
Weight,UnitLngt,Length,OtherItems
1,10,101,1,126425,0,NA,1,g,6.5,mm,95,NA
1,10,103,2,NA,NA,NA,NA,NA,NA,NA,NA,NA
1,10,105,3,107552,1,2,3,NA,1.5,NA,NA,NA
1,10,106,4,NA,NA,NA,NA,NA,NA,NA,NA,sand
2,20,201,5,NA,2,1,9999,mg,250,cm,1.5,NA
""",
}

STOMACHS_1991 = {
    "stomachs.csv": """\
dataset,country,ship,lat,lon,rectangle,year,quarter,month,day,time,station,haul,temp,sample_id,fish_id,pred_nodc,\
pred_name,pred_age,pred_l,pred_cpue,n_tot,n_food,n_regur,n_skel,n_empty,prey_nodc,prey_name,digest,prey_ll,prey_lu,\
prey_w_meth,prey_n,prey_w
NS,DEN,SHIP,NA,NA,41F6,1991,1,2,17,905,3,3,65,a,1,8791031801,Merlangius merlangus,99,225,40,6,3,2,0,1,8747011701,\
Sprattus sprattus,0,80,100,r,2,9.5
NS,DEN,SHIP,NA,NA,41F6,1991,1,2,17,905,3,3,65,a,1,8791031801,Merlangius merlangus,99,225,40,6,3,2,0,1,9999999999,\
Unknown,2,NA,NA,r,0,0.5
NS,DEN,SHIP,NA,NA,44E9,1991,3,NA,NA,NA,3,3,NA,b,2,8791031801,Merlangius merlangus,2,275,8,1,0,0,0,1,9999999999,\
Unknown,9,NA,NA,r,0,0
"""
}

ICES_ACOUSTIC_CSV = {
    "acoustic.csv": """\
Instrument,Header,InstrumentFrequency,InstrumentID
Instrument,Record,38,I1
Instrument,Record,120,I2
EchoType,Header,EchoTypeSpeciesCode,EchoTypeSpeciesCategory,EchoTypeID
EchoType,Record,126421,1,D4
EchoType,Record,126421,1,D2
EchoType,Record,126426,1,D2
Cruise,Header,CruiseSurvey,CruiseCountry,CruisePlatform,CruiseLocalID
Cruise,Record,TEST,IE,SHIP,1
Data,Header,LogDistance,LogTime,LogLatitude,LogLongitude,LogValidity,SampleChannelDepthUpper,SampleChannelDepthLower,\
SamplePingAxisInterval,SamplePingAxisIntervalUnit,InstrumentID,DataSaCategory,EchoTypeID,DataType,DataUnit,DataValue,\
CruiseLocalID
Data,Record,1,2019-06-14T12:00,50.5,-9,V,10,50,1,nmi,I1,HER,,C,m2nmi-2,12.5,1
Data,Record,1,2019-06-14T12:00,50.5,-9,V,10,50,926,m,I2,,D4,C,m2nmi-2,7,1
Data,Record,2,2019-06-14T12:06,50.5,-9.03,V,10,50,6,min,I1,,D2,C,m2nmi-2,0,1
Data,Record,3,2019-06-14T12:12,50.5,-9.06,I,10,50,1,nmi,I1,HER,,C,m2nmi-2,5000,1
"""
}
ICES_BIOTIC_CSV = {
    "biotic.csv": """\
Cruise,Header,CruiseSurvey,CruiseCountry,CruisePlatform,CruiseLocalID
Cruise,Record,TEST,IE,SHIP,1
Haul,Header,CruiseLocalID,HaulGear,HaulNumber,HaulStartTime,HaulDuration,HaulValidity,HaulStartLatitude,\
HaulStartLongitude,HaulDistance
Haul,Record,1,PEL,4,2019-06-14T16:00,30,V,50.5,-9,2778
Catch,Header,CruiseLocalID,HaulGear,HaulNumber,CatchDataType,CatchSpeciesCode,CatchSpeciesValidity,CatchSpeciesCategory,\
CatchSpeciesCategoryNumber,CatchWeightUnit,CatchSpeciesCategoryWeight,CatchLengthCode,CatchLengthClass,CatchNumberAtLength
Catch,Record,1,PEL,4,R,126417,1,1,400,gr,20000,halfcm,195,3
Catch,Record,1,PEL,4,R,126417,1,1,400,gr,20000,halfcm,200,1
Catch,Record,1,PEL,4,R,127023,1,1,30,kg,7.5,,,
Biology,Header,CruiseLocalID,HaulGear,HaulNumber,CatchSpeciesCode,CatchSpeciesCategory,BiologyLengthCode,BiologyLengthClass
Biology,Record,1,PEL,4,126417,1,halfcm,200
Biology,Record,1,PEL,4,127023,1,cm,30
Biology,Record,1,PEL,4,127023,1,cm,30
Biology,Record,1,PEL,4,127023,1,cm,32
"""
}

_CRUISE = '<Country IDREF="ISO_3166_IE"/><Platform IDREF="boat"/><LocalID>1</LocalID>'
_VOCABULARY = '<Vocabulary><Platform><Code ID="boat">SHIP</Code></Platform></Vocabulary>'


def _log(number, time, lon, validity, *samples):
    return f"""<Log><Distance>{number}</Distance><Time>2019-06-14T{time}</Time><Latitude>50.5</Latitude>
<Longitude>{lon}</Longitude><Validity IDREF="AC_LogValidity_{validity}"/>{"".join(samples)}</Log>"""


def _sample(interval, unit, instrument, category, value):
    return f"""<Sample><ChannelDepthUpper>10</ChannelDepthUpper><ChannelDepthLower>50</ChannelDepthLower>
<PingAxisInterval>{interval}</PingAxisInterval><PingAxisIntervalUnit IDREF="AC_PingAxisIntervalUnit_{unit}"/>
<Instrument IDREF="{instrument}"/><Data>{category}<Type IDREF="AC_AcousticDataType_C"/>
<Unit IDREF="AC_DataUnit_m2nmi-2"/><Value>{value}</Value></Data></Sample>"""


def _species(*codes):
    return "".join(f'<Species><SpeciesCode IDREF="SpecWoRMS_{code}"/></Species>' for code in codes)


def _catch(species, number, unit, weight, rest):
    return f"""<Catch><DataType IDREF="AC_CatchDataType_R"/><SpeciesCode IDREF="SpecWoRMS_{species}"/>
<SpeciesValidity IDREF="AC_SpeciesValidity_1"/><SpeciesCategory>1</SpeciesCategory>
<SpeciesCategoryNumber>{number}</SpeciesCategoryNumber><WeightUnit IDREF="AC_WeightUnit_{unit}"/>
<SpeciesCategoryWeight>{weight}</SpeciesCategoryWeight>{rest}</Catch>"""


def _length(code, length):
    return f'<LengthCode IDREF="AC_LengthCode_{code}"/><LengthClass>{length}</LengthClass>'


_HERRING = '<SaCategory IDREF="AC_SaCategory_HER"/><EchoType/>'
_LOGS = (
    _log(
        1,
        "12:00",
        -9,
        "V",
        _sample(1, "nmi", "I1", _HERRING, 12.5),
        _sample(926, "m", "I2", '<EchoType IDREF="D4"/>', 7),
    )
    + _log(2, "12:06", -9.03, "V", _sample(6, "min", "I1", '<EchoType IDREF="D2"/>', 0))
    + _log(3, "12:12", -9.06, "I", _sample(1, "nmi", "I1", _HERRING, 5000))
)
ICES_ACOUSTIC_XML = {
    "acoustic.xml": f"""<?xml version="1.0" encoding="utf-8"?><Acoustic>
<Instrument ID="I1"><Frequency>38</Frequency></Instrument><Instrument ID="I2"><Frequency>120</Frequency></Instrument>
<EchoType ID="D4">{_species(126421)}</EchoType><EchoType ID="D2">{_species(126421, 126426)}</EchoType>
{_VOCABULARY}<Cruise>{_CRUISE}{_LOGS}</Cruise></Acoustic>""".replace("\n", "")
}
_CATCHES = (
    _catch(126417, 400, "gr", 20000, _length("halfcm", 195) + "<NumberAtLength>3</NumberAtLength>")
    + _catch(126417, 400, "gr", 20000, _length("halfcm", 200) + "<NumberAtLength>1</NumberAtLength>")
    + _catch(127023, 30, "kg", 7.5, "".join(f"<Biology>{_length('cm', cm)}</Biology>" for cm in (30, 30, 32)))
)
ICES_BIOTIC_XML = {
    "biotic.xml": f"""<Biotic xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">{_VOCABULARY}<Cruise>{_CRUISE}
<Haul><Gear IDREF="Gear_PEL"/><Number>4</Number><StartTime>2019-06-14T16:00</StartTime><Duration>30</Duration>
<Validity IDREF="AC_HaulValidity_V"/><StartLatitude>50.5</StartLatitude><StartLongitude>-9</StartLongitude>
<BottomDepth xsi:nil="true"/><Distance>2778</Distance>{_CATCHES}</Haul></Cruise></Biotic>"""
}

NMD_BIOTIC = {
    "biotic.xml": """<?xml version="1.0" encoding="UTF-8"?>
<missions xmlns="http://www.imr.no/formats/nmdbiotic/v3.1">
<mission missiontype="4" startyear="2020" platform="1" missionnumber="2">
<platformname>Håkon</platformname><cruise>2020001</cruise>
<fishstation serialnumber="11">
  <stationstartdate>2020-09-01Z</stationstartdate><stationstarttime>23:50:00.000Z</stationstarttime>
  <stationstopdate>2020-09-02Z</stationstopdate><stationstoptime>00:05:00.000Z</stationstoptime>
  <latitudestart>74.5</latitudestart><longitudestart>30.25</longitudestart>
  <gear>3270</gear><distance>0.8</distance><gearcondition>1</gearcondition><samplequality>1</samplequality>
  <catchsample catchsampleid="1">
    <catchcategory>161722.G03</catchcategory><catchweight>2</catchweight><catchcount>100</catchcount>
    <individual specimenid="1"><lengthresolution>2</lengthresolution><length>0.145</length></individual>
    <individual specimenid="2"><lengthresolution>2</lengthresolution><length>0.149</length></individual>
  </catchsample>
  <catchsample catchsampleid="2">
    <catchcategory>161722.G03</catchcategory><catchweight>0.9</catchweight><catchcount>3</catchcount>
  </catchsample>
  <catchsample catchsampleid="3">
    <catchcategory>164712</catchcategory><aphia>126436</aphia><catchweight>10</catchweight>
    <lengthsampleweight>5</lengthsampleweight>
    <individual specimenid="1">
      <individualweight>1.25</individualweight><lengthresolution>3</lengthresolution><length>0.5</length><sex>1</sex>
      <preferredagereading>2</preferredagereading>
      <agedetermination agedeterminationid="1"><age>4</age></agedetermination>
      <agedetermination agedeterminationid="2"><age>5</age></agedetermination>
      <prey preysampleid="1">
        <preycategory>162035</preycategory><preydigestion>2</preydigestion><totalweight>0.018</totalweight>
        <preylengthfrequencytable><lengthintervalstart>0.06</lengthintervalstart>
          <lengthintervalcount>1</lengthintervalcount></preylengthfrequencytable>
        <preylengthfrequencytable><lengthintervalstart>0.12</lengthintervalstart>
          <lengthintervalcount>1</lengthintervalcount></preylengthfrequencytable>
      </prey>
      <prey preysampleid="2"><preycategory>999021</preycategory><totalweight>0.001</totalweight></prey>
    </individual>
    <individual specimenid="2"><lengthresolution>3</lengthresolution><length>0.5</length>
      <prey preysampleid="3"><totalweight>0.0</totalweight></prey></individual>
    <individual specimenid="3"><lengthresolution>3</lengthresolution><length>0.5</length>
      <stomachfillfield>1</stomachfillfield></individual>
    <individual specimenid="4"><lengthresolution>3</lengthresolution><length>0.5</length>
      <stomachfillfield>3</stomachfillfield></individual>
  </catchsample>
</fishstation>
<fishstation serialnumber="12">
  <stationstartdate>2020-09-02Z</stationstartdate><latitudestart>74.6</latitudestart>
  <longitudestart>30.5</longitudestart><gearcondition>5</gearcondition>
</fishstation>
</mission></missions>
"""
}

LUF20 = {
    "echosounder.xml": """<echosounder_dataset><cruise>2020001</cruise><distance_list>
<distance start_time="2020-09-01 10:00:00"><integrator_dist>0.5</integrator_dist><pel_ch_thickness>10</pel_ch_thickness>
  <lat_start>74.5</lat_start><lon_start>30.25</lon_start>
  <frequency freq="38000" transceiver="2">
    <ch_type type="P"><sa_by_acocat acocat="16"><sa ch="3">40</sa><sa ch="20">2.5</sa></sa_by_acocat></ch_type>
    <ch_type type="B"><sa_by_acocat acocat="16"><sa ch="1">2.5</sa></sa_by_acocat></ch_type>
  </frequency>
  <frequency freq="38000" transceiver="5">
    <ch_type type="P"><sa_by_acocat acocat="16"><sa ch="3">41</sa></sa_by_acocat></ch_type>
  </frequency>
  <frequency freq="200000" transceiver="4">
    <ch_type type="P"><sa_by_acocat acocat="6"><sa ch="1">9</sa></sa_by_acocat></ch_type>
  </frequency>
</distance>
<distance start_time="2020-09-01 10:03:00"><integrator_dist>0.5</integrator_dist><pel_ch_thickness>10</pel_ch_thickness>
  <lat_start>74.51</lat_start><lon_start>30.25</lon_start>
  <frequency freq="38000" transceiver="2"><num_pel_ch>20</num_pel_ch></frequency>
</distance>
</distance_list></echosounder_dataset>
"""
}

ECHOVIEW = {
    "t1_120kHz.csv": """\
Process_ID, Interval, Layer, NASC, Layer_depth_min, Layer_depth_max, Date_S, Time_S, Lat_S, Lon_S, Lat_E, Lon_E
1, 1, 1, 15.5, 0.0, 10.0, 20150602, 08:00:00.50, 999.0, 999.0, 60.0, 3.0
1, 2, 1, 0.0, 0.0, 10.0, 20150602, 08:06:00.00, 60.0, 3.0, 60.0166, 3.0
1, 2, 2, -9.9e+37, 10.0, 20.0, 20150602, 08:06:00.00, 60.0, 3.0, 60.0166, 3.0
1, 3, 1, 4.0, 0.0, 10.0, 20150602, 08:12:00.00, 999.0, 999.0, 999.0, 999.0
"""
}


def box(west, south, east, north):
    return {
        "type": "Polygon",
        "coordinates": [[[west, south], [east, south], [east, north], [west, north], [west, south]]],
    }


def geojson(*features, **more):
    listed = [{"type": "Feature", "properties": properties, "geometry": shape} for properties, shape in features]
    return {"areas.geojson": json.dumps({"type": "FeatureCollection", "features": listed, **more})}


GEOJSON = geojson(({"name": "Øst"}, box(30, 70, 34, 72)), ({"name": "Vest"}, box(26, 70, 30, 72)))

SMS = {
    "summary.out": """Year Quarter Species.n Age M1 M2 N N.bar west prop.in Lsea ration
2000 1 2 1 0.05 0.1 2000 1.8e+03 0.004 1 86 0
2000 4 1 3 -1 -1 50 50 0.5 -1 375 0.913125
2000 4 3 3 0.05 0 10 8 0.3 0.5 300 0.913125
2001 1 2 2 -1 -1 900  -1  0.009 -1 114 0
""",
    "species_names.in": "Cod________\nN._sandeel_\nMackerel___\n12345678901\nPlease note. exactly 11 characters\n",
}
BY_FORMAT = {
    "sms": SMS,
    "datras": DATRAS,
    "ices-stomachs": ICES_STOMACHS,
    "stomachs-1991": STOMACHS_1991,
    "ices-acoustic-csv": ICES_ACOUSTIC_CSV | ICES_BIOTIC_CSV,
    "ices-acoustic-xml": ICES_ACOUSTIC_XML | ICES_BIOTIC_XML,
    "nmd-biotic": NMD_BIOTIC,
    "luf20": LUF20,
    "echoview": ECHOVIEW,
    "areas": GEOJSON,
    "taxon-list": {"list.csv": "ScientificName,AphiaID,Rank,Family\nAus bus,9000001,Species,Gadidae\n"},
}


@dataclass
class Read:
    formats: list[str]
    tables: dict[str, pd.DataFrame]
    errors: list[Finding]
    warnings: list[Finding]

    def rows(self, table, *columns):
        """The values of some columns, with None for a blank."""
        frame = self.tables[table][list(columns)].astype(object)
        return [tuple(None if pd.isna(value) else value for value in row) for row in frame.to_numpy()]

    @property
    def error_codes(self):
        return {finding.code for finding in self.errors}

    @property
    def warning_codes(self):
        return {finding.code for finding in self.warnings}


def read(files, **settings):
    reading, frames = Reading(Options(settings=settings)), {}
    inputs = [
        InputFile.from_bytes(name, text if isinstance(text, bytes) else text.encode()) for name, text in files.items()
    ]
    with unpacked(inputs) as opened:
        claims = detect(opened, reading)
        for rows in claims.rows(reading):
            frames.setdefault(rows.table, []).append(rows.frame)
    tables = {table: pd.concat(parts) for table, parts in frames.items()}
    return Read(list(claims.by_reader), tables, reading.findings.listed("error"), reading.findings.listed("warning"))


def edited(files, *pairs):
    """`files` with each (old, new) replaced, wherever it stands."""
    for old, new in pairs:
        assert any(old in text for text in files.values()), old
        files = {name: text.replace(old, new) for name, text in files.items()}
    return files
