!> Times the Fourier transform of one 16-level field, there and back, beside BLAS and FFTW. The model links neither,
!> so this program is built by hand: see docs/dynamics.md.
program transforms
  use, intrinsic :: iso_c_binding, only: c_ptr, c_int, c_float, c_null_ptr
  use ec_kinds, only: sp, dp
  use ec_constants, only: pi
  use ec_timers, only: wall_seconds
  use ec_sphere_grid, only: new_gaussian_grid
  use ec_fourier_transform, only: fourier_transform, new_fourier_transform
  implicit none (type, external)

  abstract interface
    type(c_ptr) function fftw_planner(rank, length, count, from, from_shape, from_stride, from_distance, &
                                      to, to_shape, to_stride, to_distance, flags) bind(c)
      import :: c_ptr, c_int, c_float
      implicit none (type, external)
      integer(c_int), value, intent(in) :: rank, count, from_stride, from_distance, to_stride, to_distance, flags
      integer(c_int), intent(in) :: length
      real(c_float), intent(inout) :: from, to  !< the first elements
      type(c_ptr), value, intent(in) :: from_shape, to_shape
    end function fftw_planner
  end interface
  procedure(fftw_planner), bind(c, name="fftwf_plan_many_dft_r2c") :: plan_forward
  procedure(fftw_planner), bind(c, name="fftwf_plan_many_dft_c2r") :: plan_backward
  interface
    subroutine execute(plan) bind(c, name="fftwf_execute")
      import :: c_ptr
      implicit none (type, external)
      type(c_ptr), value, intent(in) :: plan
    end subroutine execute
    subroutine sgemm(turn_a, turn_b, rows, columns, inner, scale, a, a_height, b, b_height, keep, c, c_height)
      import :: sp
      implicit none (type, external)
      character, intent(in) :: turn_a, turn_b
      integer, intent(in) :: rows, columns, inner, a_height, b_height, c_height
      real(sp), intent(in) :: scale, keep, a(a_height, inner), b(b_height, columns)
      real(sp), intent(inout) :: c(c_height, columns)
    end subroutine sgemm
  end interface

  integer, parameter :: levels = 16, repeats = 300, truncations(4) = [21, 31, 42, 63]
  integer, parameter :: own = 1, blas = 2, fftw = 3
  integer(c_int), parameter :: estimate = 64  !< FFTW's reproducible planning
  integer :: which

  print "(a)", "microseconds     own    BLAS    FFTW"
  do which = 1, size(truncations)
    call compare(truncations(which), new_fourier_transform(new_gaussian_grid(truncations(which))))
  end do

contains

  !> One latitude at a time, as in the model, on data that is in the cache.
  subroutine compare(truncation, fourier)
    integer, intent(in) :: truncation
    type(fourier_transform), intent(in) :: fourier
    real(sp), target :: values(fourier%longitudes, levels), back(fourier%longitudes, levels)
    real(sp), target :: waves(fourier%longitudes + 2, levels)
    real(sp) :: forward(2*truncation + 2, fourier%longitudes), backward(fourier%longitudes, 2*truncation + 2)
    real(dp) :: best(fftw), start
    type(c_ptr) :: forward_plan, backward_plan
    integer :: method, repeat, i, j, n, m

    n = fourier%longitudes
    m = size(forward, 1)
    forward_plan = plan_forward(1, n, levels, values(1, 1), c_null_ptr, 1, n, &
                                waves(1, 1), c_null_ptr, 1, n/2 + 1, estimate)
    backward_plan = plan_backward(1, n, levels, waves(1, 1), c_null_ptr, 1, n/2 + 1, &
                                  back(1, 1), c_null_ptr, 1, n, estimate)
    forward = reshape([((real(cos(2*pi*(i/2)*j/n + mod(i, 2)*pi/2), sp), i=0, m - 1), j=0, n - 1)], shape(forward))
    backward = transpose(forward)
    values = reshape([(sin(real(i, sp)), i=1, size(values))], shape(values))
    best = huge(start)
    do repeat = 1, repeats
      do method = own, fftw
        start = wall_seconds()
        do j = 1, n/2
          select case (method)
          case (own)
            call fourier%analyse(levels, 1.0_sp, values, waves)
            call fourier%synthesise(levels, 1.0_sp, waves, back)
          case (blas)
            call sgemm("n", "n", m, levels, n, 1.0_sp, forward, m, values, n, 0.0_sp, waves, m)
            call sgemm("n", "n", n, levels, m, 1.0_sp, backward, n, waves, m, 0.0_sp, back, n)
          case default
            call execute(forward_plan)
            call execute(backward_plan)
          end select
        end do
        best(method) = min(best(method), wall_seconds() - start)
      end do
    end do
    print "('T', i0, t13, 3f8.0)", truncation, 1.0e6_dp*best
  end subroutine compare
end program transforms
