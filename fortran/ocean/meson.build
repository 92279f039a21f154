sources += files(
  'slab_ocean.f90', 'ocean_faces.f90', 'ekman_ocean.f90', 'seawater.f90', 'ocean_basin.f90', 'ocean_flow.f90',
  'ocean_tracer.f90', 'ocean_eddies.f90', 'full_ocean.f90', 'sea_links.f90',
)
