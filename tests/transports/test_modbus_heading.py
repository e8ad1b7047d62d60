"""A PLC gives the nacelle's heading through one writable register."""

import struct

import pytest

import windstream as ws
from tests.processes import wait_until
from tests.transports.test_modbus_rtu import mbpoll
from tests.transports.wires import polled, step, wire_to
from windstream.testing import rig
from windstream.transports.modbus.register_map import Register, RegisterMap
from windstream.transports.modbus.rtu import framed

WESTERLY = {"weather": {"model": "constant"}, "turbulence": {"model": "none"}, "direction": {"mean": 270}}
NACELLE = ws.Scenario.from_dict(WESTERLY | {"sensor": {"mount": "nacelle"}})
either = pytest.mark.parametrize("target", ["127.0.0.1:0", "pty"])


def map_of(folder, kind, order="ABCD"):
    register = f'address = 20\nvalue = "heading"\ntype = "{kind}"\nwritable = true'
    (path := folder / "map.toml").write_text(f'byte_order = "{order}"\n[[register]]\n{register}')
    return path


@either
def test_a_written_heading_reads_back_turns_the_next_sample_and_is_recorded(target, tmp_path):
    options = {"modbus": target, "modbus_heading": True, "record": tmp_path / "run.toml"}
    with rig(NACELLE, lock_step=True, **options) as server:
        address = server.addresses["modbus"]
        assert step(server, 2).direction.tolist() == [270, 270]
        assert mbpoll(address, "-r", 13, values=[2505]) == []
        assert mbpoll(address, "-r", 13) == [2505]
        assert step(server, 1).direction.tolist() == [19.5]
        assert mbpoll(address, "-r", 1) == [195]
        assert mbpoll(address, "-r", 13, values=[2**16 - 100]) == []  # -10°
        assert mbpoll(address, "-r", 13) == [3500]
        server.control.heading(12)
        assert mbpoll(address, "-r", 13) == [120]
        assert "Illegal data address" in mbpoll(address, "-r", 0, values=[5])
        assert "Illegal data address" in mbpoll(address, "-r", 12, values=[5, 6])
        assert "Illegal data value" in mbpoll(address, "-r", 13, values=[32767])
    again = ws.Anemometer(ws.Wind(ws.Scenario.load(tmp_path / "run.toml"))).read(0, 4)
    assert again.direction.tolist() == [270, 270, 19.5, 258]


@either
def test_a_float_is_written_whole_and_needs_no_control(target, tmp_path):
    with ws.serve(
        NACELLE, zmq="off", modbus=target, modbus_map=map_of(tmp_path, "float32", "CDAB")
    ) as server:
        address, as_float = server.addresses["modbus"], ("-t", "4:float", "-r", 20)
        assert mbpoll(address, *as_float, values=[-365.25]) == []
        assert "Illegal data address" in mbpoll(address, "-r", 20, values=[1])
        for high_word in (0x7FC0, 0x7F80):  # NaN and infinity
            assert "Illegal data value" in mbpoll(address, "-r", 20, values=[0, high_word])
        assert mbpoll(address, *as_float) == [354.75]


@pytest.mark.parametrize("order", ["ABCD", "CDAB", "BADC", "DCBA"])
def test_a_write_has_the_maps_byte_order(order, tmp_path):
    data = bytes(struct.pack(">i", -1000)["ABCD".index(letter)] for letter in order)
    with polled("modbus", "pty", NACELLE, modbus_map=map_of(tmp_path, "int32", order)) as (server, wire):
        wire.write(framed(1, bytes.fromhex("10 0014 0002 04") + data))
        assert wire.read(8) == framed(1, bytes.fromhex("10 0014 0002"))
        assert server.control.next(1).heading.tolist() == [80]


def test_a_broadcast_turns_the_nacelle_without_a_reply_and_a_miscounted_write_is_refused():
    with polled("modbus", "pty", NACELLE, modbus_heading=True) as (server, wire):
        wire.write(
            framed(0, bytes.fromhex("06 000d 0064")) + framed(1, bytes.fromhex("10 000d 0002 02 0001"))
        )
        assert wire.read(5) == framed(1, b"\x90\x03")
        assert server.control.next(1).heading.tolist() == [10]


def test_a_broadcast_turns_a_point_that_is_another_turbine_and_leaves_the_others_following():
    farm = NACELLE.replace(
        point=[{"name": "beside", "north": 1}, {"name": "T2", "north": 400}],
        heading=[{"degrees": 200, "point": "T2"}],
    )
    with polled("modbus", "pty", farm, modbus_heading=True) as (server, wire):
        read = bytes.fromhex("03 000d 0001")
        wire.write(framed(0, bytes.fromhex("06 000d 0064")) + framed(3, read))
        assert wire.read(7) == framed(3, bytes.fromhex("03 02 0064"))
        server.control.heading(20)
        assert set(server.control.seqs) == {"default", "default.beside"}


def test_in_lock_step_a_write_to_a_point_that_nobody_steps_changes_no_sample_that_was_sent(tmp_path):
    farm = NACELLE.replace(point=[{"name": "T2", "north": 400}])
    options = {"modbus": "127.0.0.1:0", "modbus_heading": True, "record": tmp_path / "run.toml"}
    with rig(farm, lock_step=True, **options) as server:
        for tenths in (100, 200):
            step(server, 1, stations=2)
            assert mbpoll(server.addresses["modbus"], "-a", 2, "-r", 13, values=[tenths]) == []
    again = ws.Wind(ws.Scenario.load(tmp_path / "run.toml")).read(0, 3, "heading", point="T2")
    assert again.heading.tolist() == [0, 10, 20]


def test_each_unit_has_its_own_heading_and_a_mast_has_none():
    tables = WESTERLY | {"sensor": {"mount": "nacelle"}}
    stations = [*(ws.Scenario.from_dict(tables | {"station": name}) for name in "ab"), ws.Scenario()]
    with ws.serve(stations, zmq="off", modbus="127.0.0.1:0", modbus_heading=True, rate=20) as server:
        address = server.addresses["modbus"]
        assert mbpoll(address, "-a", 2, "-r", 13, values=[900]) == []
        assert "Illegal data address" in mbpoll(address, "-a", 3, "-r", 13, values=[900])
        assert mbpoll(address, "-a", "1,2,3", "-r", 13) == [0, 900, 32767]
        wait_until(lambda: mbpoll(address, "-a", "1,2", "-r", 1) == [2700, 1800], "the yaw errors")


@pytest.mark.parametrize(
    ("unit", "reply"), [(255, "03 02 0064"), (0, "03 02 0064"), (2, "03 02 00c8"), (3, "83 0b")]
)
def test_over_tcp_the_units_that_mean_this_server_are_the_first_of_several_stations(unit, reply):
    farm = NACELLE.replace(
        point=[{"name": "T2", "north": 400}], heading=[{"degrees": 10}, {"degrees": 20, "point": "T2"}]
    )
    with (
        rig(farm, lock_step=True, modbus="127.0.0.1:0", modbus_heading=True) as server,
        wire_to(f"tcp://{server.addresses['modbus']}") as wire,
    ):
        wire.write(bytes.fromhex(f"0001 0000 0006 {unit:02x} 03 000d 0001"))
        assert wire.empty()[6:] == bytes.fromhex(f"{unit:02x} {reply}")


def test_a_heading_that_cannot_be_recorded_is_a_device_failure_and_warns_once(tmp_path, caplog):
    (folder := tmp_path / "runs").mkdir()
    with rig(
        NACELLE, lock_step=True, modbus="pty", modbus_heading=True, record=folder / "run.toml"
    ) as server:
        folder.rename(tmp_path / "gone")
        for _ in range(2):
            assert "failure" in mbpoll(server.addresses["modbus"], "-r", 13, values=[900])
        assert mbpoll(server.addresses["modbus"], "-r", 13) == [0]
    assert caplog.text.count("was refused") == 1


def test_nothing_is_writable_unless_asked_for():
    with ws.serve(NACELLE, zmq="off", modbus="127.0.0.1:0") as server:
        assert "Illegal function" in mbpoll(server.addresses["modbus"], "-r", 13, values=[900])


def test_a_heading_register_that_cannot_work_is_refused_with_the_way_out(tmp_path):
    for asking in ({"modbus_heading": True}, {"modbus_map": map_of(tmp_path, "int16")}):
        with pytest.raises(ws.InputError, match="--mount nacelle"):
            ws.serve(modbus="pty", **asking)
    with pytest.raises(ws.InputError, match="Add --modbus"):
        ws.serve(NACELLE, modbus_heading=True)
    (own := tmp_path / "own.toml").write_text("[[register]]")
    with pytest.raises(ws.InputError, match="writable = true"):
        ws.serve(NACELLE, modbus="pty", modbus_map=own, modbus_heading=True)
    with pytest.raises(ws.InputError, match="only the heading"):
        Register(writable=True)
    with pytest.raises(ws.InputError, match="only one register"):
        RegisterMap(register=tuple(Register(address=n, value="heading", writable=True) for n in (0, 1)))
