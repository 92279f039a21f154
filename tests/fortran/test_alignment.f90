!> Allocated arrays start on a cache line, from one line long to beyond the size that gets pages of its own.
program test_alignment
  use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc
  use checks, only: checker
  use ec_kinds, only: sp
  use ec_aligned_memory, only: cache_line
  implicit none (type, external)
  type :: held_array
    real(sp), allocatable :: values(:)
  end type held_array
  type(held_array), target :: arrays(4:22)
  type(checker) :: check
  integer :: power, misplaced

  misplaced = 0
  do power = lbound(arrays, 1), ubound(arrays, 1)
    allocate (arrays(power)%values(2**power))
    if (modulo(transfer(c_loc(arrays(power)%values), 0_c_intptr_t), cache_line) /= 0) misplaced = misplaced + 1
  end do
  call check%that("allocated arrays start on a cache line", misplaced == 0)
  call check%finish()
end program test_alignment
