"""The main job: design, flash over a serial port, verify, and measure what was read back."""

from pathlib import Path

import hwbeam

table = hwbeam.build(Path(__file__).with_name("panel.toml"))
print(f"Built {table}.")

with (
    hwbeam.simulate("hwlink", table) as controller,
    hwbeam.connect("hwlink", controller.address) as device,
):
    device.flash(table)
    device.verify(table)
    print(f"Flashed and verified a simulated T/R controller on {controller.address}.")
    held = device.read(like=table)

print("\nFrom the words read back (degrees; dB against the unquantized pencil beam):")
print(f"{'beam':12}{'asked az, el':>16}{'points at':>18}{'-3 dB widths':>16}{'gain':>8}")
for beam in hwbeam.figures(held):
    print(
        f"{beam.name:12}{beam.az_deg:9.1f}{beam.el_deg:7.1f}"
        f"{beam.centre_az_deg:z10.2f}{beam.centre_el_deg:z8.2f}"
        f"{beam.az_width_3db_deg:10.1f}{beam.el_width_3db_deg:6.1f}{beam.gain_db:z8.2f}"
    )
