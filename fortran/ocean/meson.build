sources += files('slab_ocean.f90')
