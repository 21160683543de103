# tidalmpi with PETSc and Open MPI, ready built. From the checkout:
#
#   micromamba create -f environment.yml      (or: conda env create -f environment.yml)
#   micromamba activate tidalmpi
name: tidalmpi
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - openmpi
  - petsc=*=real_*
  - petsc4py
  - libgdal-hdf5 # for BAG surveys; the wheel of rasterio has it built in
  - pytest>=8.4
  # What setup.cfg requires.
  - affine>=2.4
  - cmocean
  - h5netcdf
  - h5py
  - jinja2
  - llvmlite
  - matplotlib-base<3.13
  - mpi4py>=4
  - numba>=0.61,<0.69
  - numpy>=2
  - openpyxl>=3.1
  - pandas>=2.2
  - pydantic>=2.7
  - pyogrio>=0.9
  - pyproj
  - pyyaml
  - rasterio
  - rich
  - scipy>=1.13
  - shapely>=2
  - xarray>=2025.7.1
  - pip:
      - utide>=0.3.1
      - -e .
