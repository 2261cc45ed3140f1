"""Coordinates for the rows that have only an address: from a table's earlier copies, or from a geocoder."""
