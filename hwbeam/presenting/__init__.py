"""Figures as text, pictures and pages."""
