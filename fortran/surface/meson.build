sources += files(
  'albedo.f90',
  'bulk_fluxes.f90',
  'frost.f90',
  'land.f90',
  'rivers.f90',
  'soil.f90',
  'surface.f90',
  'surface_outputs.f90',
  'surface_restart.f90',
  'surface_setup.f90',
  'tiles.f90',
)
