sources += files('gas_mixture.f90')
