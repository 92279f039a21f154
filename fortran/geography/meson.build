sources += files(
  'geography.f90',
  'geography_setup.f90',
  'random_relief.f90',
  'sea_floor.f90',
)
