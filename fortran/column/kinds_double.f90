!> Stands in for `ec_kinds` in the double-precision copy of the radiation; see meson.build.
module ec_kinds_double
  use ec_kinds, only: sp, dp, i8, block_size
  implicit none (type, external)
  private
  public :: sp, dp, i8, block_size

  integer, parameter, public :: wp = dp
end module ec_kinds_double
