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
  !> The arrays of a block have this many levels, so that the compiler knows every stride. Unused ones are never touched.
  integer, parameter, public :: most_levels = 100

  !> Whether the processor has 32 vector registers of 512 bits. It sets how sums are blocked, never their order.
#ifdef EARLYCLIM_AVX512
  logical, parameter, public :: wide_registers = .true.
#else
  logical, parameter, public :: wide_registers = .false.
#endif
end module ec_kinds
