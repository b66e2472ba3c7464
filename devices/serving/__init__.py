"""Serving a simulated device behind a real pty or loopback socket."""

from .server import Server, Simulator

__all__ = ["Server", "Simulator"]
