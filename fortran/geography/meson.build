sources += files(
  'genie_map.f90',
  'geography.f90',
  'geography_setup.f90',
  'map_file.f90',
  'map_meaning.f90',
  'map_units.f90',
  'netcdf_map.f90',
  'plasim_map.f90',
  'random_relief.f90',
  'sea_floor.f90',
  'source_map.f90',
  'text_map.f90',
)
