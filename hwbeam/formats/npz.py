"""NumPy's .npz, with the names of the JSON export. No array needs pickle."""

from typing import BinaryIO

import numpy as np

from ..table import Carrier, Table


def write(table: Table, file: BinaryIO) -> None:
    arrays = table.metadata(Carrier.NPZ, per_row=False)
    for item in table.items(Carrier.NPZ, per_row=True):
        arrays[item.key] = np.array(item.value_in(table), item.dtype)  # None becomes NaN
    arrays["names"] = arrays.pop("name")
    arrays |= {plane.key: table.planes[plane.name] for plane in table.dimensions.planes}
    np.savez(file, **arrays)
