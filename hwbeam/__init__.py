"""From the beam you want to verified words in an antenna array's hardware.

Start with `build` (a design file to a table), `figures` or `describe` (what it radiates), `flash`
or `connect` (to a device), `export` (to a file) and `open_bench` (to calibrate and measure).
Wherever a table is taken, so is the path of a design or of a table. The address "sim" is a
simulated device.
"""

import lazy_loader

# The public names are listed in __init__.pyi and load on first use, so that the command starts
# quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
