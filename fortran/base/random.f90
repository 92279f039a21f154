!> Seeded random numbers that are the same with every compiler (Park, Miller and Stockmeyer 1993).
module ec_random
  use ec_kinds, only: dp, i8
  implicit none (type, external)
  private
  public :: new_random_stream

  integer(i8), parameter :: modulus = 2147483647_i8, multiplier = 48271_i8

  type, public :: random_stream
    integer(i8), private :: state = 1
  contains
    procedure :: uniform
  end type random_stream

contains

  function new_random_stream(seed) result(stream)
    integer, intent(in) :: seed
    type(random_stream) :: stream
    integer, parameter :: warm_up = 8  !< draws that separate neighbouring seeds
    integer :: draw

    stream%state = 1 + modulo(int(seed, i8), modulus - 1)
    do draw = 1, warm_up
      stream%state = modulo(stream%state*multiplier, modulus)
    end do
  end function new_random_stream

  !> The next number, between `low` and `high`.
  real(dp) function uniform(self, low, high)
    class(random_stream), intent(inout) :: self
    real(dp), intent(in) :: low, high

    self%state = modulo(self%state*multiplier, modulus)
    uniform = low + (high - low)*real(self%state, dp)/real(modulus, dp)
  end function uniform
end module ec_random
