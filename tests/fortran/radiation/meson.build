tables = files('../../../python/earlyclim/data/radiation.nc')
sample_columns = static_library('sample_columns', 'sample_columns.f90', dependencies: earlyclim)
with_columns = declare_dependency(
  link_with: sample_columns,
  include_directories: sample_columns.private_dir_include(),
  dependencies: testing,
)
test('radiation', executable('test_radiation', 'test_radiation.f90', dependencies: with_columns), args: tables)
benchmark(
  'radiation',
  executable('time_radiation', files('../../../benchmarks/radiation.f90'), dependencies: with_columns),
  args: tables,
)
