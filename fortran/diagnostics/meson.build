sources += files(
  'budgets.f90',
  'cf_layout.f90',
  'output_list.f90',
  'time_means.f90',
)
