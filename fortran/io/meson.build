sources += files(
  'cf_time.f90',
  'dataset_file.f90',
  'file_system.f90',
  'netcdf_climatology.f90',
  'netcdf_fields.f90',
  'netcdf_file.f90',
  'netcdf_map.f90',
  'record_file.f90',
  'restart_file.f90',
  'source_map.f90',
  'text_map.f90',
)
