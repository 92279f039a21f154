sources += files(
  'full_ocean.f90',
  'ocean_basin.f90',
  'ocean_eddies.f90',
  'ocean_flow.f90',
  'ocean_interior.f90',
  'ocean_means.f90',
  'ocean_tracer.f90',
  'sea_links.f90',
  'seawater.f90',
)
