"""The layouts that a user brings: a table, a workbook, or the points of a GIS file."""
