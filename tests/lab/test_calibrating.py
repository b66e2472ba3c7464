import math
from contextlib import nullcontext

import numpy as np
import pytest

import hwbeam
from hwbeam import DeviceError, HwbeamWarning, InputError, PhaseGenerator, UnsupportedError
from support import design, example, reference

SIZE = ("rows = 4", "rows = 8")


def bench_for(hidden, *replacements, bench=""):
    source = design(*replacements, extra=f"[bench]\n{bench}\n[bench.sim]\n{hidden}")
    return hwbeam.open_bench(source, simulated=True)


def errors_deg(result, truth):
    ratio = (result.calibration.factors * np.conj(truth))[truth != 0]
    return np.degrees(np.angle(ratio * np.conj(ratio.sum())))


def rms(values):
    return math.sqrt(np.mean(np.square(values)))


def shortfall_db(bench, result):
    """Of the calibrated beam, against one steered with the hidden truth."""
    truth = np.degrees(np.angle(bench.world.channels))
    best, got = (
        abs(bench.world.field(PhaseGenerator(bench.array, 6, calibration=each).words()[0]))
        for each in (truth, result.calibration)
    )
    return 20 * math.log10(best / got)


@pytest.mark.parametrize("seed", range(3))
def test_coherent_calibration_is_near_the_noise_bound(seed):
    with bench_for(f"phase_error = 180\nsnr_db = 20\nseed = {seed}", *SIZE) as bench:
        result = hwbeam.calibrate(bench)
        assert result.settings == bench.readings <= 2 * 64 + 2
        bound = math.degrees(1 / math.sqrt(2 * result.settings * 100))
        assert 0.5 * bound < rms(errors_deg(result, bench.world.channels)) < 1.5 * bound
        assert shortfall_db(bench, result) < 0.1
        assert (result.sign, result.dead) == ("lead", ())


@pytest.mark.parametrize(
    ("columns", "rows", "seed"), [(8, 8, 0), (8, 8, 1), (4, 1, 0), (2, 1, 2), (3, 3, 3)]
)
def test_power_alone_finds_the_offsets(columns, rows, seed):
    size = ("columns = 8", f"columns = {columns}", "rows = 4", f"rows = {rows}")
    with bench_for(
        f"phase_error = 180\ngain_error = 0.5\nsnr_db = 20\nseed = {seed}", *size
    ) as bench:
        result = hwbeam.calibrate(bench, "power")
        assert bench.readings <= 4 * columns * rows + 2
        assert rms(errors_deg(result, bench.world.channels)) < 10 / math.sqrt(columns * rows)
        assert (shortfall_db(bench, result) < 0.1, result.sign) == (True, None)


@pytest.mark.parametrize(
    "as_reading", [complex, lambda value: abs(value) ** 2], ids=["complex", "power"]
)
def test_a_callable_that_shares_no_code_with_our_bench_and_a_probe_in_the_near_field(as_reading):
    offsets, probe = np.random.default_rng(0).uniform(0, 360, 32), np.array([0.1, -0.05, 0.25])
    source = design("lead", "lag", extra=f"[bench]\nprobe = {{ position_m = {probe.tolist()} }}")

    def listen():
        distances = np.linalg.norm(probe - bench.array.positions_m, axis=1)
        paths = (
            np.exp(-2j * np.pi * distances / bench.array.wavelength_m + 1j * np.radians(offsets))
            / distances
        )
        return as_reading(paths @ reference.weights_of(bench.device.simulation.outputs, 6, "lag"))

    with hwbeam.open_bench(source, device="sim", receiver=listen) as bench:
        result = hwbeam.calibrate(bench)
    assert bench.readings <= (2 if as_reading is complex else 4) * 32 + 2
    assert np.abs(errors_deg(result, np.exp(1j * np.radians(offsets)))).max() < 0.01
    assert np.abs(result.calibration.gain_db).max() < 0.001


@pytest.mark.parametrize("method", ["coherent", "power"])
def test_dead_elements_are_named(method):
    with bench_for(
        "phase_error = 90\ngain_error = 1\ndead = [0, 17]\nsnr_db = 20",
        bench="probe = { az = 25, el = -10 }",
    ) as bench:
        result = hwbeam.calibrate(bench, method)
        assert result.dead == (0, 17)
        assert rms(errors_deg(result, bench.world.channels)) < 2


@pytest.mark.parametrize(("stated", "true"), [("lead", "lag"), ("lag", "lead")])
def test_the_wrong_sign_is_found(stated, true):
    with bench_for(f"phase_error = 180\nsign = '{true}'", "lead", stated) as bench:
        with pytest.warns(HwbeamWarning, match=f'set sign = "{true}"'):
            assert hwbeam.calibrate(bench).sign == true


def test_swapped_cables_show_from_a_second_direction():
    with bench_for(
        "phase_error = 180\nswapped = [[3, 4], [9, 17]]", bench="positioner = 'rotctld'"
    ) as bench:
        assert hwbeam.calibrate(bench, check_wiring=True).miswired == (3, 4, 9, 17)


def test_measured_states_and_offsets_are_what_the_design_reads():
    hidden, size = (
        "phase_error = 180\nstate_error = 12",
        ("rows = 4", "rows = 1", "bits = 6", "bits = 3"),
    )
    with bench_for(hidden, *size) as bench:
        result = hwbeam.calibrate(bench, states=True)
    result.save("cal.csv")
    result.save_states("states.csv")
    keys = "calibration = 'cal.csv'\nstates = 'states.csv'"
    with bench_for(hidden, *size, 'sign = "lead"', keys) as again:
        known = again.shifter.responses * again.shifter.channels(8)[:, None]
        ratio = known / (again.world.responses * again.world.channels[:, None])
    assert np.abs(ratio / ratio.mean() - 1).max() < 0.03


@pytest.mark.parametrize(
    "name", ["adar1000", "pe44820", "maps-010164", "novatech409b", "two-boards"]
)
def test_the_bench_hears_every_phase_driver(name):
    source = example(
        f"devices/{name}.toml",
        extra="[bench]\nreceiver = 'keysight-ena'\nsim = { phase_error = 180 }",
    )
    with hwbeam.open_bench(source) as bench:
        assert rms(errors_deg(hwbeam.calibrate(bench), bench.world.channels)) < 0.5


@pytest.mark.parametrize("method", ["coherent", "power"])
def test_noise_alone_is_no_calibration(method):
    with (
        bench_for("snr_db = -60") as bench,
        pytest.raises(DeviceError, match="do not follow the words"),
    ):
        hwbeam.calibrate(bench, method)


@pytest.mark.parametrize(
    ("receiver", "options", "error", "message"),
    [
        (lambda: -30.0, {}, InputError, "not in dBm"),
        (lambda: math.nan, {}, DeviceError, "one finite number"),
        (lambda: 1.0, {"method": "coherent"}, UnsupportedError, "readings with phase"),
        (lambda: 1j, {"check_wiring": True}, UnsupportedError, "add a positioner"),
    ],
)
def test_what_the_bench_cannot_do_is_refused(receiver, options, error, message):
    with (
        hwbeam.open_bench(design(), device="sim", receiver=receiver) as bench,
        pytest.raises(error, match=message),
    ):
        hwbeam.calibrate(bench, **options)


def test_a_simulated_receiver_cannot_listen_to_a_real_device():
    source = design(extra="[bench]\nreceiver = 'librevna'")
    with (
        hwbeam.simulate("hwlink", source) as elsewhere,
        hwbeam.connect("hwlink", elsewhere.address) as device,
    ):
        with pytest.raises(InputError, match="only hear simulated devices"):
            hwbeam.open_bench(source, device=device)


@pytest.mark.parametrize("bits", [1, 3, 6])
@pytest.mark.parametrize("true", ["lead", "lag"])
@pytest.mark.parametrize("stated", ["lead", "lag", None])
def test_the_sign_of_iq_hardware_is_found(stated, true, bits):
    keys = "quantizer = 'iq'" + (f"\nsign = '{stated}'" if stated else "")
    changes = ('sign = "lead"', keys, "bits = 6", f"bits = {bits}")
    is_wrong = stated not in (None, true)
    with bench_for(f"phase_error = 180\nsign = '{true}'", *changes) as bench:
        with pytest.warns(HwbeamWarning, match=f'"{true}"') if is_wrong else nullcontext():
            result = hwbeam.calibrate(bench)
        assert result.sign == true
        assert rms(errors_deg(result, bench.world.channels)) < 1
        generator = PhaseGenerator(
            bench.array, bench.shifter, sign=result.sign, calibration=result.calibration
        )
        words = generator.words()[0]
        in_phase = np.abs(bench.world.responses[0, words]).sum()
        assert abs(bench.world.field(words)) > 0.85 * in_phase


def test_the_simulated_range_radiates_the_gains_that_a_panel_is_set_to():
    boards = (
        "[[device]]\ndriver = 'adar1000'\naddress = 'sim'\nelements = '7-4'\npath = 'rx'\n"
        "gain = [127, 60, 41, 27]\n"
        "[[device]]\ndriver = 'hwlink'\naddress = 'sim'\nelements = '0-3'\n"
    )
    source = design("rows = 4", "rows = 1", "bits = 6", "bits = 7", extra=boards)
    with hwbeam.open_bench(source) as bench:
        words = np.zeros(8, int)
        bench.device.set_words(words)
        flipped = [bench.world.field(np.where(np.arange(8) == n, 64, 0)) for n in range(8)]
        levels = np.abs(bench.world.field(words) - np.array(flipped)) / 2
    assert 20 * np.log10(levels) == pytest.approx([0, 0, 0, 0, -10, -8, -6, 0], abs=0.1)
