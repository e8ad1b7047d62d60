"""Headers of several rows, and the rows of data that border on them."""

import pytest

from tests.records.samples import breeze, moments, said

LOW, HIGH = breeze(24, seed=1).tolist(), breeze(24, seed=2).tolist()
VANE = list(range(200, 224))
COLUMNS = {"t": moments(24), "l": LOW, "h": HIGH, "d": VANE, "x": [14.5] * 24, "e": range(24)}
COLUMNS["g"] = [round(1.4 * speed, 2) for speed in LOW]


def rows(columns, separator=","):
    """A letter for each column: time, low and high speed, gust, direction, another reading, elapsed time."""
    cells = zip(*(COLUMNS[letter] for letter in columns), strict=True)
    return "".join(separator.join(map(str, row)) + "\n" for row in cells)


AT_80_M = {
    "windpowerlib": ("variable_name,pressure,wind_speed,wind_speed\nheight,0,10,80\n", "txlh"),
    "pandas, named levels": ("variable,speed,speed\nheight,10,80\ntime,,\n", "tlh"),
    "pandas, unnamed levels": (",speed,speed\n,10,80\n", "tlh"),
    "pandas, heights first": ("height,10,80\nvariable,speed,speed\ntime,,\n", "tlh"),
    "pandas, unnamed heights first": (",10,80\n,speed,speed\n", "tlh"),
    "heights, then units": ("time,speed,speed\nHeight [m],80.0,10.0\nunit,m/s,m/s\n", "thl"),
    "units, then heights": ("Zeit,Wind,Wind\nEinheit,m/s,m/s\nMesshöhe (m),10,80\n", "tlh"),
    "heights with a unit": ("time,speed,speed\n,10 m,80 m\n", "tlh"),
    "heights above": (",10m,80m\ntime,speed,speed\n", "tlh"),
    "heights far above": ("Mast 7\n,10 m,80 m\n,Thies,Vector\n,m/s,m/s\ntime,speed,speed\n", "tlh"),
    "distinct names": ("time,WS_A,WS_B\nheight,10,80\n", "tlh"),
    "one speed": ("time,speed\nheight,80\n", "th"),
    "unlabelled, one speed": ("time,speed,direction\n,80,78\n", "thd"),
    "serial numbers": ("time,speed,speed\nserial,4711,4712\nheight,10,80\nlatitude,52.1,52.1\n", "tlh"),
    "merged names": ("time,Wind speed,,Direction\n,10 m,80 m,78 m\n", "tlhd"),
    "merged heights": ("Time,10 m,,80 m,\n,Speed,Direction,Speed,Direction\n", "tldhd"),
    "commented": ("# time,speed,speed\n# height,10,80\n", "tlh"),
    "elapsed time": ("time (s),speed,speed\nheight,10,80\n", "elh"),
    "a label in another language": ("aika,speed,speed\nkorkeus,10,80\n", "tlh"),
    "a longer label": ("time,speed\nHeight above ground [m],80\n", "th"),
    "dashes": ("time,temp,speed,speed\n-,-,10.2,80\n", "txlh"),
    "no time, a lower vane": ("Temperature,Speed,Direction\n2,80,78\n", "xhd"),
    "no time, three alike": ("Temperature,Pressure,Speed\n80,80,80\n", "xxh"),
    "tall": ("time,speed,speed\nheight,10,80\n" + "make,Thies,Thies\n" * 9, "tlh"),
    "no time": ("Speed,Direction,Speed,Direction\nm/s,deg,m/s,deg\n10,10,80,80\n", "ldhd"),
    "no time, one height": (
        "1,town,XX,2015,40.0\nSeries\nTemperature,Speed,Direction\nC,m/s,deg\n2,80,80\n",
        "xhd",
    ),
    "no time, no vane": ("speed,speed\n10,80\n", "lh"),
}


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("kind", AT_80_M)
def test_a_row_of_heights_chooses_the_anemometer_and_is_no_data(read, kind, separator):
    header, columns = AT_80_M[kind]
    options = {} if columns[0] in "te" else {"interval": 3600}
    record = read((header + rows(columns)).replace(",", separator), **options)
    assert (record.speed.tolist(), record.height) == (HIGH, 80)
    lines = record.provenance.lines
    assert (lines.preamble + lines.header, lines.dropped) == (header.count("\n"), {})


def test_heights_in_feet_are_converted(read):
    assert read("time,speed\nheight (ft),100\n" + rows("th")).height == pytest.approx(30.48)


@pytest.mark.parametrize(
    "header",
    [
        ",Roof\n,Average\n,Wind Speed\nDate/Time,km/h\n",
        ",Wind Speed\n,Average\nDate/Time,km/h\n",
        ",km/h\n,Average\nDate/Time,Wind Speed\n",
        "Unit,km/h\nDate/Time,Wind Speed\n",
        "Date/Time,Wind Speed\n,Average\n,Roof\n,km/h\n",
        "! Date/Time,Wind Speed\n! ,km/h\n",
        "%Date/Time,Wind Speed\n%,km/h\n% 1,2\n",
    ],
)
def test_names_and_units_are_found_on_any_row(read, header):
    record = read(header + rows("th"))
    assert record.speed * 3.6 == pytest.approx(HIGH)
    assert (record.provenance.speed_column, record.provenance.time_columns) == ("Wind Speed", ("Date/Time",))


@pytest.mark.parametrize(
    "header", ["time,speed,speed\n,Max,Avg\n", ",Max,Avg\ntime,speed,speed\n", "time,speed,\n,max,mean\n"]
)
def test_a_row_of_statistics_tells_the_mean_from_the_maximum(read, header):
    record = read(header + rows("tgl"))
    assert (record.speed.tolist(), record.speed_max.tolist()) == (LOW, COLUMNS["g"])


def test_rows_in_brackets_are_not_the_names(read):
    record = read("cup,fan\n[m/s],[V]\n[S1],[S1]\n" + rows("hx"), interval=1)
    assert (record.provenance.speed_column, record.speed.tolist()) == ("cup", HIGH)


def test_each_repeated_name_can_be_chosen(read):
    with_heights = "time,speed,speed\nheight,10,80\n" + rows("tlh")
    assert read(with_heights).provenance.speed_column == "speed: 80 m"
    assert read(with_heights, column="speed: 10 m").speed.tolist() == LOW
    assert read(with_heights, column="speed").speed.tolist() == LOW
    plain = "time,speed,speed\n" + rows("tlh")
    assert "speed (2)" in said(read(plain))
    assert read(plain, column="speed (2)").speed.tolist() == HIGH


@pytest.mark.parametrize(
    ("header", "first", "columns"),
    [("speed,direction", "10,200", "hd"), ("speed,speed", "5,6", "hl"), ("speed,direction", "0,0", "hd")],
)
def test_a_first_row_of_round_numbers_is_data(read, header, first, columns):
    record = read(f"{header}\n{first}\n{rows(columns)}", interval=1)
    assert (record.speed.tolist(), record.height) == ([float(first.split(",")[0]), *HIGH], None)


def test_a_first_row_without_its_time_is_no_header(read):
    record = read("time,speed,direction\n,5,200\n" + rows("thd"))
    assert (record.height, record.provenance.lines.dropped) == (None, {"undatable": 1})


def test_spaces_within_cells_are_no_separator(read):
    lines = (
        f"{time:%d %b %Y %I:%M %p},{speed} m/s,NW\n" for time, speed in zip(moments(24), HIGH, strict=True)
    )
    assert read("Time,Speed,Direction\n" + "".join(lines)).speed.tolist() == HIGH


def test_numbers_of_turbines_are_no_heights(read):
    assert read("time,speed,speed\nturbine,11,14\n" + rows("tlh")).height is None


def test_the_elevation_of_the_site_is_no_height(read):
    assert read("Elevation,350\ntime,speed\n" + rows("th")).height is None


def test_void_rows_keep_their_place_in_time_and_remarks_take_none(read):
    content = f"speed,direction\nNaN,NaN\n{rows('hd')}logger restarted\nspeed,direction\n{rows('ld')}"
    assert read(content, interval=1).speed[1:].tolist() == HIGH + LOW
