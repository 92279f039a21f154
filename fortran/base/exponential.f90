!> Exponentials of whole arrays. The library's vector function costs three times as much, in its calls and its checks.
module ec_exponential
  use, intrinsic :: iso_fortran_env, only: int32
  use ec_kinds, only: wp, sp
  implicit none (type, external)
  private
  public :: exponentiate, attenuate

  !> The deepest exponential. It is far below anything that matters, and keeps slow denormal numbers from arising [1].
  real(wp), parameter :: opaque = 25

contains

  !> For magnitudes below 87.
  pure subroutine exponentiate(count, values)
    integer, intent(in) :: count
    real(wp), intent(inout) :: values(count)

    values = inline_exp(values)
  end subroutine exponentiate

  pure subroutine attenuate(count, depth, transmittance)
    integer, intent(in) :: count
    real(wp), intent(in) :: depth(count)
    real(wp), intent(out) :: transmittance(count)

    transmittance = inline_exp(-min(depth, opaque))
  end subroutine attenuate

  !> In single precision, a power of two times a polynomial. That is our minimax fit, within 1e-7 and exact near 0.
  elemental real(wp) function inline_exp(x)
    real(wp), intent(in) :: x
    integer(int32), parameter :: exponent_bias = 127, mantissa_bits = 23  !< of IEEE single precision
    !> Adding this rounds to a whole number, and leaves it in the last bits as a biased exponent.
    real(sp), parameter :: rounder = 1.5_sp*2**mantissa_bits + exponent_bias
    real(sp), parameter :: ln2 = log(2.0_sp), c(2:5) = [0.49999231_sp, 0.16667115_sp, 0.04189027_sp, 0.00831251_sp]
    real(sp) :: rounded, r

    if (wp == sp) then
      rounded = real(x, sp)*(1/ln2) + rounder
      r = real(x, sp) - ln2*(rounded - rounder)
      inline_exp = transfer(shiftl(transfer(rounded, exponent_bias), mantissa_bits), r) &
                   *(1 + r*(1 + r*(c(2) + r*(c(3) + r*(c(4) + r*c(5))))))
    else
      inline_exp = exp(x)
    end if
  end function inline_exp
end module ec_exponential
