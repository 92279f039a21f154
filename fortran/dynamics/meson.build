sources += files('atmosphere_state.f90')
