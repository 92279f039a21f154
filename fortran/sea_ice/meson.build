sources += files('sea_ice.f90', 'ice_drift.f90')
