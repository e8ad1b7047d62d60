"""NMEA's choice of sentences and units, read with pynmea2 and with windstream's own reader of logs."""

import numpy as np
import pynmea2
import pytest

import windstream as ws
from tests.transports.listening import mean_angle, udp_port
from windstream.basics.compass import turn
from windstream.testing import rig
from windstream.transports.lines import mwd

MAST = ws.Scenario().replace(fault=[{"kind": "dropout", "at": 2, "duration": 1}])
READINGS = ws.Anemometer(ws.Wind(MAST)).read(0, 30)
NACELLE = ws.Scenario(rate=10).replace(sensor={"mount": "nacelle"})
# By the name in a target: NMEA's letter, and how many of the unit make 1 m/s.
UNITS = {"m/s": ("M", 1), "knots": ("N", 1.943844), "km/h": ("K", 3.6), "mph": ("S", 2.236936)}


def captured(query, samples, lines):
    with udp_port() as (listener, target), rig(MAST, lock_step=True, nmea=target + query) as wind:
        wind.control.next(samples)
        return [listener.recv(1000) for _ in range(lines)]


def parse(line):
    return pynmea2.parse(line.decode(), check=True)


@pytest.mark.parametrize("unit", UNITS)
def test_mwv_has_its_speed_in_the_chosen_unit(unit):
    letter, factor = UNITS[unit]
    first, _, void = map(parse, captured(f"?unit={unit}", 3, 3))
    assert float(first.wind_speed) == pytest.approx(READINGS.speed[0] * factor, abs=0.0051)
    assert (first.wind_speed_units, first.reference, first.status) == (letter, "R", "A")
    assert (void.wind_speed, void.wind_speed_units, void.status) == (None, letter, "V")


def test_mwd_has_the_direction_from_true_north_and_the_speed_in_two_units():
    first, _, void = map(parse, captured("?sentence=MWD", 3, 3))
    assert float(first.direction_true) == pytest.approx(READINGS.direction[0], abs=0.051)
    assert float(first.wind_speed_meters) == pytest.approx(READINGS.speed[0], abs=0.0051)
    assert float(first.wind_speed_knots) == pytest.approx(READINGS.speed[0] * 1.943844, abs=0.0051)
    assert (first.true, first.direction_magnetic, first.knots, first.meters) == ("T", None, "N", "M")
    assert (void.direction_true, void.wind_speed_knots, void.wind_speed_meters) == (None, None, None)


def test_north_in_mwd_is_0_and_never_360():
    assert parse(mwd(5, 359.97)).direction_true == 0


def test_two_sentences_come_in_the_order_given_and_leave_each_other_as_they_are():
    both = captured("?sentence=mwd,MWV", 4, 8)
    assert (both[::2], both[1::2]) == (captured("?sentence=MWD", 4, 4), captured("", 4, 4))


def angles(listener, count):
    """The angles of so many pairs of MWV and MWD."""
    pairs = [(parse(listener.recv(1000)), parse(listener.recv(1000))) for _ in range(count)]
    return np.array([(relative.wind_angle, compass.direction_true) for relative, compass in pairs], float).T


@pytest.mark.parametrize("batch", [1, 7])
@pytest.mark.parametrize("width", [1, 5])
def test_on_a_nacelle_mwv_has_the_yaw_error_and_mwd_the_compass_direction(width, batch):
    headings = [350, 354, 358, 2, 6, 10, 14, 18, 22, 26]
    with (
        udp_port() as (listener, target),
        rig(
            NACELLE, lock_step=True, batch=batch, nmea=f"{target}?sentence=MWV,MWD&rate={10 / width}"
        ) as wind,
    ):
        for heading in headings:
            wind.control.next(3, heading=heading)
        relative, compass = angles(listener, 30 // width)
    direction = ws.Wind(NACELLE).read(0, 30).direction
    assert abs(turn(relative, mean_angle(direction - np.repeat(headings, 3), width))).max() <= 0.501
    assert abs(turn(compass, mean_angle(direction, width))).max() <= 0.06
    assert ((compass >= 0) & (compass < 360)).all()


def test_mwd_of_a_farms_turbine_leaves_out_the_heading_if_the_sensor_is_on_a_mast():
    farm = NACELLE.replace(sensor={"mount": "mast"}, farm={"wakes": "none"})
    with (
        udp_port() as (listener, target),
        rig(farm, lock_step=True, channels="heading", nmea=f"{target}?sentence=MWV,MWD") as wind,
    ):
        step = wind.control.next(3, heading=100)
        _, compass = angles(listener, 3)
    assert abs(turn(compass, step.direction)).max() <= 0.06


def test_in_a_live_stream_mwd_of_a_stuck_vane_turns_with_the_nacelle():
    stuck = NACELLE.replace(
        fault=[{"kind": "stuck", "at": 0.1, "duration": 60}], heading=[{"at": 0.5, "degrees": 200}]
    )
    with (
        udp_port() as (listener, target),
        ws.serve(stuck, zmq="off", nmea=f"{target}?sentence=MWV,MWD", speedup=10, duration=1),
    ):
        relative, compass = angles(listener, 10)
    assert len(set(relative[1:])) == 1
    assert abs(turn(compass - relative, np.repeat([0, 200], 5))).max() <= 0.551


@pytest.mark.parametrize(
    ("query", "lines", "column", "degrees"),
    [
        *((f"?unit={unit}", 1, None, 0.501) for unit in UNITS),
        ("?sentence=MWD", 1, None, 0.051),
        ("?sentence=MWV,MWD&unit=km/h", 2, None, 0.051),
        ("?sentence=MWD,MWV&unit=knots", 2, "MWV", 0.501),
    ],
)
def test_a_capture_is_read_back_as_the_same_wind(tmp_path, query, lines, column, degrees):
    (path := tmp_path / "capture.log").write_bytes(b"".join(captured(query, 30, 30 * lines)))
    record = ws.read_record(path, interval=1, column=column)
    assert record.speed == pytest.approx(READINGS.speed, abs=0.0051, nan_ok=True)
    assert np.nanmax(abs(turn(record.direction, READINGS.direction))) <= degrees
    assert not record.warnings
