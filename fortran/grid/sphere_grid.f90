!> Longitude-latitude grids: regular ones, and the Gaussian on which products of truncated fields are free of aliasing.
module ec_sphere_grid
  use ec_kinds, only: sp, dp, block_size
  use ec_constants, only: pi, degree
  use ec_text, only: fixed
  implicit none (type, external)
  private
  public :: new_gaussian_grid, new_regular_grid

  !> Latitudes run from south to north, longitudes eastward from 0. On a planet that repeats around its axis, the grid
  !> is one sector, whose eastern edge meets its western.
  type, public :: sphere_grid
    integer :: truncation = 0                  !< highest total wavenumber; 0 on a regular grid
    integer :: longitudes = 0, latitudes = 0   !< counts
    integer :: symmetry = 1                    !< how many such sectors make the globe
    real(dp), allocatable :: longitude(:)      !< [rad]
    real(dp), allocatable :: latitude(:)       !< [rad]
    real(dp), allocatable :: latitude_edge(:)  !< (0:latitudes); on a Gaussian grid they enclose its weights [rad]
    real(dp), allocatable :: cell_fraction(:)  !< one cell's share of the grid, by latitude [1]
  contains
    generic :: mean => mean_single, mean_double
    procedure :: place, longitude_step, longitude_edges, by_row, area, block_count, locate, whole, unfolded, folded
    procedure, private :: mean_single, mean_double
  end type sphere_grid

contains

  pure function new_gaussian_grid(truncation, symmetry) result(grid)
    integer, intent(in) :: truncation
    integer, intent(in), optional :: symmetry  !< must leave whole blocks in a latitude
    type(sphere_grid) :: grid
    real(dp) :: node, weight, edge_sine
    integer :: i, south, north

    grid%truncation = truncation
    grid%longitudes = block_size*(3*truncation/block_size + 1)
    grid%latitudes = grid%longitudes/2
    if (present(symmetry)) grid%symmetry = symmetry
    grid%longitudes = grid%longitudes/grid%symmetry
    allocate (grid%longitude(grid%longitudes), grid%latitude(grid%latitudes), grid%cell_fraction(grid%latitudes))
    allocate (grid%latitude_edge(0:grid%latitudes), source=0.0_dp)
    grid%longitude(:) = [(2*pi*i/(grid%symmetry*grid%longitudes), i=0, grid%longitudes - 1)]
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

  !> Its first cell begins at longitude 0, so that finer grids nest in coarser ones.
  pure function new_regular_grid(longitudes, latitudes) result(grid)
    integer, intent(in) :: longitudes, latitudes
    type(sphere_grid) :: grid
    integer :: i

    grid%longitudes = longitudes
    grid%latitudes = latitudes
    allocate (grid%latitude_edge(0:latitudes))
    grid%longitude = [(2*pi*(i - 0.5_dp)/longitudes, i=1, longitudes)]
    grid%latitude_edge(:) = [(pi*(2*i - latitudes)/(2*latitudes), i=0, latitudes)]
    grid%latitude = (grid%latitude_edge(1:) + grid%latitude_edge(:latitudes - 1))/2
    grid%cell_fraction = (sin(grid%latitude_edge(1:)) - sin(grid%latitude_edge(:latitudes - 1)))/(2*longitudes)
  end function new_regular_grid

  !> [rad]
  pure real(dp) function longitude_step(self)
    class(sphere_grid), intent(in) :: self

    longitude_step = 2*pi/(self%symmetry*self%longitudes)
  end function longitude_step

  !> [rad]
  pure function longitude_edges(self) result(edges)
    class(sphere_grid), intent(in) :: self
    real(dp) :: edges(self%longitudes + 1)

    edges = [self%longitude, self%longitude(1) + 2*pi/self%symmetry] - self%longitude_step()/2
  end function longitude_edges

  !> A field from its values by latitude.
  pure function by_row(self, values) result(field)
    class(sphere_grid), intent(in) :: self
    real(dp), intent(in) :: values(:)
    real(dp) :: field(self%longitudes, self%latitudes)
    integer :: j

    do j = 1, self%latitudes
      field(:, j) = values(j)
    end do
  end function by_row

  !> Of each cell [m2].
  pure function area(self, radius)
    class(sphere_grid), intent(in) :: self
    real(dp), intent(in) :: radius  !< [m]
    real(dp) :: area(self%longitudes, self%latitudes)

    area = self%by_row(4*pi*radius**2*self%cell_fraction/self%symmetry)
  end function area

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
    class(sphere_grid), intent(in) :: self
    real(dp), intent(in) :: field(:, :)  !< (longitude, latitude)
    integer :: j

    mean = 0
    do j = 1, self%latitudes
      mean = mean + self%cell_fraction(j)*sum(field(:, j))
    end do
  end function mean_double

  pure real(dp) function mean_single(self, field) result(mean)
    class(sphere_grid), intent(in) :: self
    real(sp), intent(in) :: field(:, :)  !< (longitude, latitude)
    integer :: j

    mean = 0
    do j = 1, self%latitudes
      mean = mean + self%cell_fraction(j)*sum(real(field(:, j), dp))
    end do
  end function mean_single

  !> A cell's position in words, for messages.
  pure function place(self, i, j) result(text)
    class(sphere_grid), intent(in) :: self
    integer, intent(in) :: i, j  !< indices of longitude and latitude
    character(len=:), allocatable :: text

    text = "latitude "//fixed(self%latitude(j)/degree, 1)//", longitude "//fixed(self%longitude(i)/degree, 1)
  end function place

  pure integer function block_count(self)
    class(sphere_grid), intent(in) :: self

    block_count = self%longitudes*self%latitudes/block_size
  end function block_count

  !> Where a block of columns lies, on a grid whose latitudes hold whole blocks.
  pure subroutine locate(self, block, first, last, row)
    class(sphere_grid), intent(in) :: self
    integer, intent(in) :: block
    integer, intent(out) :: first, last  !< longitudes
    integer, intent(out) :: row          !< latitude

    row = (block - 1)/(self%longitudes/block_size) + 1
    first = modulo(block - 1, self%longitudes/block_size)*block_size + 1
    last = first + block_size - 1
  end subroutine locate

  !> The grid of all sectors.
  pure function whole(self)
    class(sphere_grid), intent(in) :: self
    type(sphere_grid) :: whole

    whole = self
    if (self%symmetry > 1) whole = new_gaussian_grid(self%truncation)
  end function whole

  !> A field of this grid, repeated around the globe.
  pure function unfolded(self, field)
    class(sphere_grid), intent(in) :: self
    real(dp), intent(in) :: field(:, :)
    real(dp) :: unfolded(self%symmetry*self%longitudes, self%latitudes)

    unfolded = reshape(spread(field, 2, self%symmetry), shape(unfolded))
  end function unfolded

  !> A field of the whole globe, averaged over the sectors.
  pure function folded(self, field)
    class(sphere_grid), intent(in) :: self
    real(dp), intent(in) :: field(self%longitudes, self%symmetry, self%latitudes)
    real(dp) :: folded(self%longitudes, self%latitudes)

    folded = sum(field, dim=2)/self%symmetry
  end function folded
end module ec_sphere_grid
