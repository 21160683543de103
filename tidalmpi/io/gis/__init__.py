"""The files of a GIS: GeoJSON, Shapefile, GeoPackage and KML."""
