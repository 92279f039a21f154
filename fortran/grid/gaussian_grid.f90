!> The Gaussian grid on which products of two truncated fields are free of aliasing.
module ec_gaussian_grid
  use ec_kinds, only: sp, dp, block_size
  use ec_constants, only: pi, degree
  use ec_text, only: fixed
  implicit none (type, external)
  private
  public :: new_gaussian_grid

  !> Latitudes run from south to north, longitudes eastward from 0.
  type, public :: gaussian_grid
    integer :: truncation = 0                  !< highest total wavenumber
    integer :: longitudes = 0, latitudes = 0   !< counts
    real(dp), allocatable :: longitude(:)      !< [rad]
    real(dp), allocatable :: latitude(:)       !< [rad]
    real(dp), allocatable :: latitude_edge(:)  !< (0:latitudes), enclosing areas equal to the Gaussian weights [rad]
    real(dp), allocatable :: cell_fraction(:)  !< one cell's share of the sphere, by latitude [1]
  contains
    generic :: mean => mean_single, mean_double
    procedure :: place
    procedure, private :: mean_single, mean_double
  end type gaussian_grid

contains

  pure function new_gaussian_grid(truncation) result(grid)
    integer, intent(in) :: truncation
    type(gaussian_grid) :: grid
    real(dp) :: node, weight, edge_sine
    integer :: i, south, north

    grid%truncation = truncation
    grid%longitudes = block_size*(3*truncation/block_size + 1)
    grid%latitudes = grid%longitudes/2
    allocate (grid%longitude(grid%longitudes), grid%latitude(grid%latitudes), grid%cell_fraction(grid%latitudes))
    allocate (grid%latitude_edge(0:grid%latitudes), source=0.0_dp)
    grid%longitude(:) = [(2*pi*i/grid%longitudes, i=0, grid%longitudes - 1)]
    edge_sine = 1
    do south = 1, grid%latitudes/2
      north = grid%latitudes + 1 - south
      call gauss_node(grid%latitudes, south, node, weight)
      grid%latitude([south, north]) = [-1, 1]*asin(node)
      grid%latitude_edge([south - 1, north]) = [-1, 1]*asin(edge_sine)
      grid%cell_fraction([south, north]) = weight/(2*grid%longitudes)
      edge_sine = edge_sine - weight
    end do
  end function new_gaussian_grid

  !> A root of the Legendre polynomial, counted from the largest, by Newton's method; and its quadrature weight.
  pure subroutine gauss_node(order, root, node, weight)
    integer, intent(in) :: order, root
    real(dp), intent(out) :: node, weight
    integer, parameter :: iterations = 8  !< the first guess has three figures, and each iteration doubles them
    real(dp) :: value, below, two_below, slope
    integer :: iteration, n

    node = cos(pi*(4*root - 1)/(4*order + 2))
    do iteration = 1, iterations
      value = 1
      below = 0
      do n = 1, order
        two_below = below
        below = value
        value = ((2*n - 1)*node*below - (n - 1)*two_below)/n
      end do
      slope = order*(below - node*value)/(1 - node**2)
      node = node - value/slope
    end do
    weight = 2/((1 - node**2)*slope**2)
  end subroutine gauss_node

  pure real(dp) function mean_double(self, field) result(mean)
    class(gaussian_grid), intent(in) :: self
    real(dp), intent(in) :: field(:, :)  !< (longitude, latitude)
    integer :: j

    mean = 0
    do j = 1, self%latitudes
      mean = mean + self%cell_fraction(j)*sum(field(:, j))
    end do
  end function mean_double

  pure real(dp) function mean_single(self, field) result(mean)
    class(gaussian_grid), intent(in) :: self
    real(sp), intent(in) :: field(:, :)  !< (longitude, latitude)
    integer :: j

    mean = 0
    do j = 1, self%latitudes
      mean = mean + self%cell_fraction(j)*sum(real(field(:, j), dp))
    end do
  end function mean_single

  !> A cell's position in words, for messages.
  pure function place(self, i, j) result(text)
    class(gaussian_grid), intent(in) :: self
    integer, intent(in) :: i, j  !< indices of longitude and latitude
    character(len=:), allocatable :: text

    text = "latitude "//fixed(self%latitude(j)/degree, 1)//", longitude "//fixed(self%longitude(i)/degree, 1)
  end function place
end module ec_gaussian_grid
