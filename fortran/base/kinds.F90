!> Floating-point and integer kinds.
module ec_kinds
  use, intrinsic :: iso_fortran_env, only: real32, real64, int64
  implicit none (type, external)
  private

  integer, parameter, public :: sp = real32
  integer, parameter, public :: dp = real64  !< ocean, ice, reservoirs, budgets and set-up
  integer, parameter, public :: i8 = int64
#ifdef EARLYCLIM_DOUBLE
  integer, parameter, public :: wp = dp      !< atmosphere and radiation
#else
  integer, parameter, public :: wp = sp      !< atmosphere and radiation
#endif

  !> Columns that physics and radiation treat together. Every grid's longitude count is a multiple.
  integer, parameter, public :: block_size = 32
end module ec_kinds
