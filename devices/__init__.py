"""Drivers, their simulators, and the links that they talk over. Installed as hwbeam.devices."""
