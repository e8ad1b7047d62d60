"""Each sample is made up in its format's layout, and holds 5 and 10 of its unit, from 200° and 210°."""

import pytest

from tests.records.samples import times
from windstream.records.words.formats import FORMATS

KNOT, KMH, MPH = 1852 / 3600, 1 / 3.6, 0.44704
EPW_ROW = "1999,4,13,{},60,?9?9E0,9.0,3.9,65,101300" + ",0" * 10 + ",{},{}" + ",8" * 13 + "\n"

# name: (text, format, m/s in one unit, start of the first interval)
SAMPLES = {
    "nmea": (
        "2021-04-13 00:00:00 $WIMWV,200,R,5.0,N,A\n2021-04-13 00:00:01 $WIMWV,210,R,10.0,N,A\n",
        *("NMEA 0183", 1852 / 3600, "2021-04-13 00:00:00"),
    ),
    "gill": (
        "2021-04-13 00:00:00 Q,200,005.00,K,00,\n2021-04-13 00:00:01 Q,210,010.00,K,00,\n",
        *("Gill ASCII", 1 / 3.6, "2021-04-13 00:00:00"),
    ),
    "readout": (
        " 5.00 m/s  from 200 deg SSW  _   t 1 d 00:00:07  seq 7\n"
        "10.00 m/s  from 210 deg SSW  _#  t 1 d 00:00:08  seq 8\n",
        *("windstream readout", 1, "2000-01-02 00:00:07"),
    ),
    "knmi": (
        "# STN,YYYYMMDD,   HH,   DD,   FH,   FF,   FX\n\n"
        "  999,20210413,    1,  200,    5,    7,   20\n  999,20210413,    2,  210,   10,    7,   20\n",
        *("KNMI hourly", 0.1, "2021-04-13 00:00:00"),
    ),
    "knmi daily": (
        "# STN,YYYYMMDD,DDVEC,FHVEC,   FG,  FXX\n999,20210413,200,4,5,30\n999,20210414,210,9,10,40\n",
        *("KNMI daily", 0.1, "2021-04-13 00:00:00"),
    ),
    "dwd": (
        "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\n 7;2021041300; 1; 5.0; 200;eor\n"
        " 7;2021041301; 1;10.0; 210;eor\n",
        *("DWD hourly", 1, "2021-04-12 23:00:00"),
    ),
    "dwd 10 min": (
        "STATIONS_ID;MESS_DATUM;  QN;FF_10;DD_10;eor\n7;202104130010;3;5.0;200;eor\n"
        "7;202104130020;3;10;210;eor\n",
        *("DWD 10-minute", 1, "2021-04-13 00:00:00"),
    ),
    "met eireann": (
        "Station Name: NOWHERE\nStation Height: 55 M\n\ndate,ind,wdsp,ind,wddir\n"
        "13-apr-2021 00:00,2,5,2,200\n13-apr-2021 01:00,2,10,2,210\n",
        *("Met Éireann", KNOT, "2021-04-13 00:00:00"),
    ),
    "ndbc before 1999": (
        "YY MM DD hh WD   WSPD GST  MWD\n86 04 13 03 200 05.0 99.0 999\n86 04 13 04 210 10.0 99.0 999\n",
        *("NOAA NDBC", 1, "1986-04-13 03:00:00"),
    ),
    "ndbc realtime": (
        "#YY  MM DD hh mm WDIR WSPD GST MWD\n#yr  mo dy hr mn degT m/s  m/s degT\n"
        "2021 04 13 00 20 210 10.0 12.0  MM\n2021 04 13 00 10 200  5.0   MM  MM\n",
        *("NOAA NDBC", 1, "2021-04-13 00:10:00"),
    ),
    "isd-lite": (
        "2021 04 13 00    44   -11 10132   200     5     8 -9999 -9999\n"
        "2021 04 13 01    40   -11 10130   210    10 -9999 -9999 -9999\n",
        *("NOAA ISD-Lite", 0.1, "2021-04-13 00:00:00"),
    ),
    "lcd in mph": (
        "STATION,DATE,REPORT_TYPE,DailyAverageWindSpeed,HourlyWindDirection,"
        "HourlyWindGustSpeed,HourlyWindSpeed\n"
        "72000000001,2021-04-13T00:51:00,FM-15,,200,,5\n72000000001,2021-04-13T01:51:00,FM-15,,210,22,10\n",
        *("NOAA LCD", MPH, "2021-04-13 00:51:00"),
    ),
    "lcd in m/s": (
        "STATION,DATE,NAME,HourlyWindDirection,HourlyWindSpeed\n"
        'X1,2021-04-13T00:51:00,"FIELD, NY US",200,5.0\nX1,2021-04-13T01:51:00,"FIELD, NY US",210,10.0\n',
        *("NOAA LCD", 1, "2021-04-13 00:51:00"),
    ),
    "iowa asos": (
        "station,valid,tmpf,drct,sknt,gust,peak_wind_gust,peak_wind_drct\n"
        "XYZ,2021-04-13 00:54,50.0,200.00,5.00,M,M,M\nXYZ,2021-04-13 01:54,M,210.00,10.00,18.00,M,M\n",
        *("Iowa ASOS", KNOT, "2021-04-13 00:54:00"),
    ),
    "environment canada": (
        '"Station Name","Climate ID","Date/Time (LST)","Year","Month","Day","Time (LST)",'
        '"Wind Dir (10s deg)","Wind Dir Flag","Wind Spd (km/h)","Wind Spd Flag","Wind Chill"\n'
        '"A","7000001","2021-04-13 00:00","2021","04","13","00:00","20","","5","","-3"\n'
        '"A","7000001","2021-04-13 01:00","2021","04","13","01:00","21","","10","",""\n',
        *("Environment Canada", KMH, "2021-04-13 00:00:00"),
    ),
    "meteostat": (
        "time,temp,wdir,wspd,wpgt,pres\n2021-04-13 00:00:00,4,200,5,,1010\n"
        "2021-04-13 01:00:00,4,210,10,,1010\n",
        *("Meteostat", KMH, "2021-04-13 00:00:00"),
    ),
    "meteostat bulk": (
        "2021-04-13,00,4.0,1.0,80,,,200,5.0,,1010.0,,\n2021-04-13,01,4.0,1.0,80,,,210,10.0,,1010.0,,3\n",
        *("Meteostat", KMH, "2021-04-13 00:00:00"),
    ),
    "meteo-france": (
        "NUM_POSTE;NOM_USUEL;ALTI;AAAAMMJJHH;FF;QFF;DD;FXI;FF2;U\n"
        "20004002;ICI;5;2021041300;5.0;1;200;8;1;80\n20004002;ICI;5;2021041301;10.0;1;210;14;2;80\n",
        *("Météo-France", 1, "2021-04-13 00:00:00"),
    ),
    "meteoswiss": (
        "station_abbr;reference_timestamp;fkl010z1;fkl010z0;dkl010z0;fu3010z0\n"
        "XYZ;13.04.2021 00:00;8;5;200;18\nXYZ;13.04.2021 00:10;14;10;210;36\n",
        *("MeteoSwiss", 1, "2021-04-12 23:50:00"),
    ),
    "meteoswiss daily": (
        "station_abbr;reference_timestamp;fkl010d1;fkl010d0;dkl010d0\n"
        "XYZ;13.04.2021 00:00;8;5;200\nXYZ;14.04.2021 00:00;14;10;210\n",
        *("MeteoSwiss", 1, "2021-04-13 00:00:00"),
    ),
    "meteo-france daily": (
        "NUM_POSTE;AAAAMMJJ;FF2M;FFM;FXY;DXY;FXI;direction\n"
        "20004002;20210413;3;5.0;7;10;9;200\n20004002;20210414;7;10.0;12;20;15;210\n",
        *("Météo-France daily", 1, "2021-04-13 00:00:00"),
    ),
    "ndbc continuous": (
        "YYYY MM DD hh mm DIR  SPD GDR  GSP GMN\n"
        "2001 04 13 00 40 200  5.0 999 99.0  99\n2001 04 13 00 50 210 10.0 220 13.0  45\n",
        *("NOAA NDBC continuous winds", 1, "2001-04-13 00:30:00"),
    ),
    "tmy3": (
        '700000,"NOWHERE",AK,-9.0,55.3,-160.5,7\n'
        "Date (MM/DD/YYYY),Time (HH:MM),ETRN (W/m^2),Wdir (degrees),Wdir source,Wspd (m/s),Wspd source\n"
        "04/03/1997,01:00,0,200,E,5.0,E\n04/03/1997,02:00,0,210,E,10.0,E\n",
        *("TMY3", 1, "1997-04-03 00:00:00"),
    ),
    "epw": (
        "LOCATION,Windy Point,,XYZ,TMYx,000000,52.0,4.0,1.0,3.0\nDESIGN CONDITIONS,0\n"
        "COMMENTS 1,wind speed from a model\nDATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n"
        + EPW_ROW.format(1, 200, 5.0)
        + EPW_ROW.format(2, 210, 10.0),
        *("EPW", 1, "1999-04-13 00:00:00"),
    ),
    "toa5": (
        '"TOA5","Hill","CR1000","1","CR1000.Std.32","CPU:hill.CR1","1","Table10"\n'
        '"TIMESTAMP","RECORD","WS_ms_S_WVT","WindDir_D1_WVT","WindDir_SD1_WVT"\n'
        '"TS","RN","meters/second","Deg","Deg"\n"","","WVc","WVc","WVc"\n'
        '"2021-04-13 00:10:00",0,5,200,9\n"2021-04-13 00:20:00",1,10,210,8\n',
        *("Campbell TOA5", 1, "2021-04-13 00:00:00"),
    ),
    "nrg sdr": (
        "SDR\t7.03\n\n-----Sensor Information-----\n"
        "Channel #\t1\nDescription\tNRG #40 Anem. mph\nHeight\t40 m\nUnits\tmph\n\n"
        "Channel #\t2\nDescription\tNRG #40 Anem. mph\nHeight\t60 m\nUnits\tmph\n\n"
        "Channel #\t7\nDescription\t#200P Wind Vane\nHeight\t58 m\nUnits\tdeg\n\n"
        "Date & Time Stamp\tCH1Avg\tCH1SD\tCH2Avg\tCH2SD\tCH7Avg\tCH7SD\n"
        "4/13/2021 00:00:00\t4\t1\t5\t1\t200\t7\n4/13/2021 00:10:00\t9\t1\t10\t1\t210\t7\n",
        *("NRG", MPH, "2021-04-13 00:00:00"),
    ),
    "windographer": (
        "Created 1-1-2022 10:00 by Windographer 4.0\nCalm threshold = 0 m/s\n\n"
        "Time stamps indicate the end of the time step.\n\nDate/Time\tSpeed 60 m A\tDirection 58 m\n"
        "2021-04-13 00:10\t5\t200\n2021-04-13 00:20\t10\t210\n",
        *("Windographer", 1, "2021-04-13 00:00:00"),
    ),
    "windstream": (
        "time,speed,direction,w\n2021-04-13T00:00:00.000Z,5,200,-0.1\n2021-04-13T00:00:00.100Z,10,210,0.2\n",
        *("windstream", 1, "2021-04-13 00:00:00"),
    ),
    "open-meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "52.5,13.4,38,0,GMT,GMT\n\n"
        "time,wind_speed_10m (km/h),wind_speed_100m (km/h),wind_direction_10m (°),wind_direction_100m (°)\n"
        "2021-04-13T00:00,3,5,190,200\n2021-04-13T01:00,7,10,190,210\n",
        *(None, KMH, "2021-04-13 00:00:00"),
    ),
    "nasa power": (
        "-BEGIN HEADER-\nDates (month/day/year): 04/13/2021 through 04/13/2021\nParameter(s):\n"
        "WS10M     MERRA-2 Wind Speed at 10 Meters (m/s)\nWS50M     MERRA-2 Wind Speed at 50 Meters (m/s)\n"
        "-END HEADER-\nYEAR,MO,DY,HR,WS10M,WS50M,WD50M\n2021,4,13,0,3,5,200\n2021,4,13,1,7,10,210\n",
        *(None, 1, "2021-04-13 00:00:00"),
    ),
    "wind toolkit": (
        "SiteID,12345,Site Timezone,-7,Data Timezone,0,Longitude,-105.2,Latitude,39.9\n"
        "Year,Month,Day,Hour,Minute,wind speed at 100m (m/s),wind direction at 100m (deg),"
        "air pressure at 100m (Pa)\n"
        "2012,4,13,0,30,5,200,80000\n2012,4,13,1,30,10,210,80000\n",
        *(None, 1, "2012-04-13 00:30:00"),
    ),
    "smhi": (
        "Stationsnamn;Stationsnummer;Mäthöjd (meter över marken)\nNågonstans;11111;10.0\n\n"
        "Parameternamn;Beskrivning;Enhet\nVindhastighet;medelvärde 10 min, 1 gång/tim;meter per sekund\n"
        "Vindriktning;medelvärde 10 min, 1 gång/tim;grader\n\n"
        "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet)\n"
        "2001-01-01 00:00:00;2022-01-01 00:00:00;5\n\n"
        "Datum;Tid (UTC);Vindriktning;Kvalitet;Vindhastighet;Kvalitet;;Tidsutsnitt:\n"
        "2021-04-13;00:00:00;200.0;G;5.0;G;;Kvalitetskontrollerade data\n"
        "2021-04-13;01:00:00;210.0;G;10.0;G\n",
        *(None, 1, "2021-04-13 00:00:00"),
    ),
    "bom": (
        "hm,Station Number,Year Month Day Hour Minutes in YYYY,MM,DD,HH24,MI format in Local time,"
        "Wind speed in km/h,Wind speed quality,Wind direction in degrees true,"
        "Speed of maximum windgust in last 10 minutes in  km/h,#\n"
        "hm, 99999,2021,04,13,00,30,  5.0,N,200, 9.0,#\nhm, 99999,2021,04,13,01,00, 10.0,N,210,15.0,#\n",
        *(None, KMH, "2021-04-13 00:30:00"),
    ),
    "lidar": (
        "HeaderSize=2\nID System=X1\n"
        "Timestamp (end of interval)\t40m Wind Speed (m/s)\t40m Wind Direction (°)\t"
        "120m Wind Speed Dispersion (m/s)\t"
        "120m Z-wind (m/s)\t120m Wind Speed (m/s)\t120m Wind Direction (°)\n"
        "2021/04/13 00:10\t3\t190\t1\t0.1\t5\t200\n2021/04/13 00:20\t7\t190\t1\t0.1\t10\t210\n",
        *(None, 1, "2021-04-13 00:00:00"),
    ),
    "scada": (
        "# Turbine: T1\n#\n# Date and time,Rotor speed (RPM),Nacelle position (°),Vane position 1+2 (°),"
        'Wind speed (m/s),"Wind speed, Standard deviation (m/s)",Wind direction (°)\n'
        "2021-04-13 00:00:00,11,195,5,5,0.5,200\n2021-04-13 00:10:00,14,195,15,10,0.9,210\n",
        *(None, 1, "2021-04-13 00:00:00"),
    ),
    "scintec": (
        "FORMAT-1\n\n2021-04-13 00:10:00 00:10:00\n# z speed dir\n30 2 190\n60 5 200\n\n"
        "2021-04-13 00:20:00 00:10:00\n# z speed dir\n30 3 190\n60 10 210\n",
        *("Scintec sodar", 1, "2021-04-13 00:00:00"),
    ),
    "home station": (
        "Time,Temperature,Wind,Speed,Gust,Direction\n2021-04-13 12:04 AM,50 °F,SSW,5 mph,8 mph,200°\n"
        "2021-04-13 12:09 AM,50 °F,SSW,10 mph,14 mph,210°\n",
        *(None, MPH, "2021-04-13 00:04:00"),
    ),
}


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.slow
def test_format_is_read_without_options_or_warnings(read, name):
    text, known_as, unit, start = SAMPLES[name]
    record = read(text)
    assert record.speed == pytest.approx([5 * unit, 10 * unit])
    assert record.direction.tolist() == [200, 210]
    assert times(record)[0] == start
    assert record.provenance.format == known_as
    assert record.provenance.warnings == ()


def test_every_known_format_has_a_sample():
    assert {known.name for known in FORMATS} <= {known_as for _, known_as, _, _ in SAMPLES.values()}


def test_own_averages_come_back_with_their_statistics(read):
    record = read(
        "time,speed,direction,speed_std,speed_max,speed_min\n"
        "2000-01-01T00:00:00Z,8,270,1,11,5\n2000-01-01T00:10:00Z,,,,,\n2000-01-01T00:20:00Z,9,0,2,13,4\n"
    )
    statistics = record.speed, record.speed_std, record.speed_max, record.speed_min, record.direction
    assert [values[2] for values in statistics] == [9, 2, 13, 4, 0]
    assert (len(record.time), record.provenance.warnings) == (3, ())
