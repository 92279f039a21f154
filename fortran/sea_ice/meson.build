sources += files('sea_ice.f90')
