"""Series in NetCDF files: by the CF conventions, from DOLfYN, or from a run."""
