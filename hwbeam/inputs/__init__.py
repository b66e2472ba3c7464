"""The one reader of users' tables of numbers, in whatever form they were saved."""

from .columns import DECIBELS, DEGREES, ELEMENT, Column, Columns, read_columns

__all__ = ["DECIBELS", "DEGREES", "ELEMENT", "Column", "Columns", "read_columns"]
