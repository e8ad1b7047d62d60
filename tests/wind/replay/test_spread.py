"""A replay with `direction_spread` meets each row's standard deviation of direction."""

import numpy as np
import pytest
from scipy.signal import lfilter, resample
from scipy.stats import circmean

import windstream as ws
from tests.wind.replay.files import replay, whole, write_record
from windstream.wind.wind import core_of

ROWS = 48
RANDOM = np.random.default_rng(3)
BEARINGS = ((355 + RANDOM.normal(0, 2, ROWS).cumsum()) % 360).round(1)
# From under the usual lateral turbulence, which is 6° here, to several times that.
SPREADS = (9 * RANDOM.lognormal(0, 0.45, ROWS)).clip(4).round(1)


def mast(folder, spreads=SPREADS, **options):
    speed = (8 + np.sin(np.arange(ROWS) / 3)).round(2)
    columns = {"speed": speed, "speed_std": speed / 8, "direction": BEARINGS, "direction_std": spreads}
    return write_record(folder, **columns, **options)


def turned(start, end):
    return (end - start + 180) % 360 - 180


def spreads_of(rows):
    return turned(circmean(rows, 360, axis=1)[:, None], rows).std(axis=1)


@pytest.mark.parametrize(("rate", "banded"), [(0.1, False), (1, False), (2.5, False), (1, True)])
def test_each_row_has_its_logged_mean_and_deviation_of_direction(tmp_path, rate, banded):
    wind = replay(mast(tmp_path), rate, turbulence={"same_at_any_rate": banded}, direction_spread=True)
    rows = whole(wind, round(600 * rate), "direction")
    assert spreads_of(rows) == pytest.approx(SPREADS, rel=0.005)
    assert turned(BEARINGS, circmean(rows, 360, axis=1)) == pytest.approx(0, abs=0.1)


def test_a_wind_that_is_the_same_at_any_rate_has_the_logged_deviation_below_half_a_hertz(tmp_path):
    wind = replay(mast(tmp_path), 5, turbulence={"same_at_any_rate": True}, direction_spread=True)
    slow = resample(np.unwrap(whole(wind, channel="direction"), period=360), 600 * ROWS).reshape(ROWS, -1)
    # The transform wraps the two outer rows round, and the bands' seam holds a little of the variance.
    assert slow.std(axis=1)[1:-1] == pytest.approx(SPREADS[1:-1], rel=0.02)


def test_the_direction_jumps_neither_between_rows_nor_where_a_loop_starts_again(tmp_path):
    path, seams = mast(tmp_path), []
    for seed in range(5):
        direction = (
            replay(path, seed=seed, direction_spread=True, loop=True).read(0, 600 * ROWS + 1).direction
        )
        steps = np.abs(turned(direction[:-1], direction[1:]))
        assert steps[599::600].mean() < 1.2 * steps.mean()
        seams.append(steps[-1] / steps.mean())
    assert max(seams) < 1


@pytest.mark.parametrize("gaps", ["invalid", "skip", "fill"])
def test_a_gap_or_a_missing_deviation_leaves_the_other_rows_met(tmp_path, gaps):
    logged = np.where(np.arange(ROWS) == 20, np.nan, SPREADS)
    rows = whole(
        replay(mast(tmp_path, logged, drop=[9, 10]), direction_spread=True, gaps=gaps), 600, "direction"
    )
    assert np.isnan(rows).sum() == 1200 * (gaps == "invalid")
    found = spreads_of(rows if gaps == "skip" else np.delete(rows, [9, 10], axis=0))
    assert np.delete(found, 18) == pytest.approx(np.delete(SPREADS, [9, 10, 20]), rel=0.005)
    assert 3 < found[18] < 10


def test_a_part_of_the_record_is_that_stretch_of_the_whole(tmp_path):
    full = whole(replay(path := mast(tmp_path), direction_spread=True), channel="direction")
    part = replay(path, direction_spread=True, start="2021-03-02T02:00:00Z", end="2021-03-02T03:00:00Z")
    np.testing.assert_array_equal(whole(part, channel="direction"), full[7200:10_800])


def test_pooled_rows_add_the_spread_between_them(tmp_path):
    """Two rows of five minutes, 16° apart and of 6° each, make one of 10°."""
    minutes = np.append(np.arange(0, 400, 10), np.arange(400, 520, 5))
    lines = [
        f"{np.datetime64('2021-03-02T00:00') + each},{8 + each % 7 / 10},1,{200 + (16 if each % 10 else 0)},6"
        for each in minutes
    ]
    (path := tmp_path / "mast.csv").write_text(
        "\n".join(["time,speed,speed_std,direction,direction_std", *lines])
    )
    found = spreads_of(whole(replay(path, direction_spread=True), 600, "direction"))
    assert found[42:50] == pytest.approx(10, rel=0.01)


@pytest.mark.parametrize(("spread", "is_noise"), [(13, False), (24, True)])
def test_a_masts_spread_is_meander_and_a_nacelles_is_noise_of_the_sensor(tmp_path, spread, is_noise):
    wind = ws.open_wind(mast(tmp_path, spread + SPREADS / 20), replay=True)
    rows = turned(BEARINGS[:, None], ws.Anemometer(wind).read(0, wind.length).direction.reshape(-1, 600))
    assert rows.std() == pytest.approx(spread + 0.5, rel=0.02)
    true = turned(BEARINGS[:, None], whole(wind, 600, "direction"))
    assert true.std() < 8 if is_noise else np.array_equal(true, rows)
    followed = lfilter([1 / 60], [1, 1 / 60 - 1], rows.ravel()).std() / rows.std()
    assert followed < 0.2 if is_noise else followed > 0.4
    assert any("vane behind a rotor" in note for note in core_of(wind).source.notes) == is_noise


@pytest.mark.slow
def test_a_point_nearby_and_the_field_meander_with_the_hub(tmp_path):
    scenario = replay(mast(tmp_path, 13 + SPREADS / 20), direction_spread=True).scenario.replace(
        site={"height": 60},
        point=[{"name": "boom", "east": 3}],
        field={"points": [3, 3], "width": 20, "height": 20},
    )
    wind, count = ws.Wind(scenario), 600 * ROWS
    at_point = wind.read(0, count, point="boom").direction.reshape(-1, 600)
    assert np.median(spreads_of(at_point)) == pytest.approx(13.5, rel=0.1)
    hub, field = wind.read(0, 3600), wind.read_field(0, 3600)
    assert np.isfinite(field.v).all()
    assert np.degrees(np.arctan(field.v[:, 1, 1] / hub.speed)).std() == pytest.approx(13.5, rel=0.1)


def yaw_starts(direction):
    """A nacelle turns at 0.5°/s to the direction's mean over 60 s, once that is 8° off."""
    vectors = np.exp(1j * np.radians(direction))
    means = np.unwrap(np.angle(lfilter([1 / 60], [1, 1 / 60 - 1], vectors), deg=True), period=360)[60:]
    heading, step, starts = means[0], 0, 0
    for target in means.tolist():
        if step == 0 and abs(target - heading) > 8:
            step, starts = np.copysign(0.5, target - heading), starts + 1
        heading += step
        step *= (target - heading) * step > 0
    return starts


@pytest.mark.slow
@pytest.mark.parametrize("files", ["ameriflux_gold_10hz/*", "mm82_nacelle_1hz.csv"])
def test_a_replay_of_a_fast_records_rows_has_the_yaw_starts_of_its_samples(data, tmp_path, files):
    record = ws.read_record(sorted(data.glob(files)))
    known, stride = ~np.isnan(record.speed + record.direction), round(1 / record.interval)
    seconds = (each[known][::stride] for each in (record.speed, record.direction))
    speed, direction = (each[: len(each) // 600 * 600].reshape(-1, 600) for each in seconds)
    path = write_record(
        tmp_path,
        speed=speed.mean(axis=1),
        speed_std=speed.std(axis=1),
        direction=circmean(direction, 360, axis=1),
        direction_std=spreads_of(direction),
    )
    replayed = ws.Anemometer(ws.open_wind(path, replay=True)).read(0, direction.size).direction
    assert yaw_starts(replayed) == pytest.approx(yaw_starts(direction.ravel()), rel=0.3)
