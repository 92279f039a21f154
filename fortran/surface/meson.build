sources += files('exchange.f90', 'albedo.f90', 'bulk_fluxes.f90', 'surface.f90')
