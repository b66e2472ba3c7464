"""Sparse 2-D FIR beamformers (Dissanayake, Edussooriya, Wijenayake and Madanayake 2024)."""
