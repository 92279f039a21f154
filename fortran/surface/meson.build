sources += files(
  'exchange.f90', 'albedo.f90', 'bulk_fluxes.f90', 'tiles.f90', 'frost.f90', 'geography.f90', 'soil.f90', 'rivers.f90',
  'random_relief.f90', 'land.f90', 'surface.f90',
)
