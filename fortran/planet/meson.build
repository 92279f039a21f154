sources += files('gas_mixture.f90', 'saturation.f90', 'orbit.f90', 'sunlight.f90', 'ozone.f90', 'planet.f90')
