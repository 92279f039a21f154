sources += files('held_suarez.f90', 'baroclinic_wave.f90')
