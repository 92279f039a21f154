sources += files('slab_ocean.f90', 'ocean_faces.f90', 'ekman_ocean.f90')
