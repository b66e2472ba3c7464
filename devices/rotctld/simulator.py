"""A simulated rotator. It moves only when polled, which exposes a host that does not wait."""

from collections.abc import Callable

from ..serving import Simulator

_AZ_RANGE, _EL_RANGE = (-180, 450), (-90, 180)


class RotctldSimulator(Simulator):
    def __init__(self, turned: Callable[[float, float], None], start: tuple[float, float]) -> None:
        self._turned = turned
        self.position = start
        self.route: list[tuple[float, float]] = []
        """Where it will be at the next polls. Empty when it stands still."""
        self._line = b""

    def receive(self, data: bytes) -> bytes:
        *lines, rest = (self._line + data).split(b"\n")
        self._line = rest[:256]
        return "".join(self._answer(line.decode("latin-1").strip()) for line in lines).encode(
            "latin-1"
        )

    def _answer(self, line: str) -> str:
        name, *arguments = line.removeprefix("+").split() or [""]
        is_extended = line.startswith("+")
        if name == "p":
            if self.route:
                self.position = self.route.pop(0)
                self._turned(*self.position)
            az, el = self.position
            if is_extended:
                return f"get_pos:\nAzimuth: {az:.2f}\nElevation: {el:.2f}\nRPRT 0\n"
            return f"{az:.2f}\n{el:.2f}\n"
        if name == "P":
            echo = f"set_pos: {' '.join(arguments)}\n" if is_extended else ""
            return f"{echo}RPRT {self._start(arguments)}\n"
        if name == "S":
            self.route = []
            return "stop:\nRPRT 0\n" if is_extended else "RPRT 0\n"
        return ""

    def _start(self, arguments: list[str]) -> int:
        try:
            az, el = map(float, arguments)
        except ValueError:
            return -1
        if not (_AZ_RANGE[0] <= az <= _AZ_RANGE[1] and _EL_RANGE[0] <= el <= _EL_RANGE[1]):
            return -1
        self.route = [((az + self.position[0]) / 2, (el + self.position[1]) / 2), (az, el)]
        return 0
