!> Starts every allocatable array on a cache line. gfortran takes its memory from `malloc`, which aligns to 16 bytes, so
!> most vectors would straddle two lines. Fortran has no way to ask for more; the linker sends our calls here instead.
!>
!> No code calls it by name. With a linker that lacks `--wrap`, the results are the same, and the GCM is a tenth slower.
module ec_aligned_memory
  use, intrinsic :: iso_c_binding, only: c_int, c_ptr, c_size_t, c_null_ptr
  implicit none (type, external)
  private

  integer(c_size_t), parameter, public :: cache_line = 64  !< [bytes]
  public :: aligned_malloc

  interface
    integer(c_int) function posix_memalign(memory, alignment, bytes) bind(c, name="posix_memalign")
      import :: c_int, c_ptr, c_size_t
      implicit none (type, external)
      type(c_ptr), intent(out) :: memory
      integer(c_size_t), value, intent(in) :: alignment, bytes
    end function posix_memalign
  end interface

contains

  !> Null if there is no room. What is shorter than a line, such as most text, takes the C library's quicker way.
  function aligned_malloc(bytes) result(memory) bind(c, name="__wrap_malloc")
    integer(c_size_t), value, intent(in) :: bytes
    type(c_ptr) :: memory
    integer(c_size_t), parameter :: usual = 16  !< [bytes]

    if (posix_memalign(memory, merge(cache_line, usual, bytes >= cache_line), bytes) /= 0) memory = c_null_ptr
  end function aligned_malloc
end module ec_aligned_memory
