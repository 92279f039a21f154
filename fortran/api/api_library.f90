!> The facade's general calls. Nothing in this folder takes optional arguments or stops: f2py supports neither.
module api_library
  use ec_kinds, only: wp
  use omp_lib, only: omp_set_num_threads, omp_get_max_threads
  implicit none (type, external)
  private
  public :: set_threads, get_threads, precision_bits

contains

  subroutine set_threads(count)
    integer, intent(in) :: count

    call omp_set_num_threads(count)
  end subroutine set_threads

  subroutine get_threads(count)
    integer, intent(out) :: count

    count = omp_get_max_threads()
  end subroutine get_threads

  subroutine precision_bits(bits)
    integer, intent(out) :: bits

    bits = storage_size(1.0_wp)
  end subroutine precision_bits
end module api_library
