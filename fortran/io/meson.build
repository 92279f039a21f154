sources += files('file_system.f90', 'netcdf_file.f90')
