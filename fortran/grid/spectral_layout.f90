!> Where each spherical-harmonic coefficient lies in a flat array.
!>
!> The Fourier coefficients are cut into bands of `lanes` values. A band has one row of `lanes` values for each
!> difference between degree and order, so the next degree is always `lanes` further on. Rows reach one degree beyond
!> the truncation, which winds and gradients need. An empty row at each end lets stencils run without tests.
module ec_spectral_layout
  use ec_kinds, only: dp
  use ec_matrix_kernels, only: lanes, tile
  implicit none (type, external)
  private
  public :: new_spectral_layout, recurrence_factor

  integer, parameter, public :: mean_index = lanes + 1  !< the coefficient that is the global mean

  type, public :: spectral_layout
    integer :: truncation = 0
    integer :: size = 0                   !< values in one field, a multiple of 2 lanes
    integer, allocatable :: rows(:)       !< in each band, a multiple of 2 tiles
    integer, allocatable :: first_row(:)  !< rows that come before each band
    integer, allocatable :: order(:)      !< zonal wavenumber of each value
    integer, allocatable :: degree(:)     !< total wavenumber of each value
    logical, allocatable :: retained(:)   !< the value is inside the triangular truncation
    logical, allocatable :: extended(:)   !< it is retained, or one degree beyond
  end type spectral_layout

contains

  pure function new_spectral_layout(truncation, wavenumber) result(self)
    integer, intent(in) :: truncation
    integer, intent(in) :: wavenumber(:)  !< of each Fourier coefficient
    type(spectral_layout) :: self
    integer :: band, row, at

    self%truncation = truncation
    allocate (self%rows(size(wavenumber)/lanes), self%first_row(size(wavenumber)/lanes))
    self%rows(:) = 2*tile*(max(truncation + 1 - wavenumber(::lanes), 0)/(2*tile) + 1)
    self%size = lanes*(sum(self%rows) + 2)
    allocate (self%order(self%size), self%degree(self%size), source=truncation + 2)
    do band = 1, size(self%rows)
      self%first_row(band) = 1 + sum(self%rows(:band - 1))
      do row = 0, self%rows(band) - 1
        at = lanes*(self%first_row(band) + row)
        self%order(at + 1:at + lanes) = wavenumber(lanes*(band - 1) + 1:lanes*band)
        self%degree(at + 1:at + lanes) = self%order(at + 1:at + lanes) + row
      end do
    end do
    self%retained = self%degree <= truncation
    self%extended = self%degree <= truncation + 1 .and. self%order <= truncation
  end function new_spectral_layout

  !> The factor e(n) in  sin(latitude) P(n) = e(n+1) P(n+1) + e(n) P(n-1),  for normalised Legendre functions.
  elemental real(dp) function recurrence_factor(order, degree)
    integer, intent(in) :: order, degree

    recurrence_factor = sqrt(real(degree**2 - order**2, dp)/abs(4*degree**2 - 1))
  end function recurrence_factor
end module ec_spectral_layout
