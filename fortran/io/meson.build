sources += files(
  'cf_time.f90',
  'classic_length.f90',
  'dataset_file.f90',
  'file_system.f90',
  'input_checksums.f90',
  'map_axes.f90',
  'netcdf_climatology.f90',
  'netcdf_coding.f90',
  'netcdf_fields.f90',
  'netcdf_file.f90',
  'record_file.f90',
  'restart_file.f90',
)
