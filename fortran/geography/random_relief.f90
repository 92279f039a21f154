!> A random topography and bathymetry from a seed and a land fraction, with the hypsometry of an early Archean Earth
!> (after Kienert et al. 2013, section 3.1).
module ec_random_relief
  use ec_kinds, only: dp
  use ec_constants, only: pi
  use ec_random, only: random_stream, new_random_stream
  use ec_sphere_grid, only: sphere_grid
  implicit none (type, external)
  private
  public :: random_relief

  real(dp), parameter :: highest_peak = 3600  !< that the hot crust could bear [m]
  !> The depth that each share of the sea, counted from the coast, lies above: drowned continent, its slope, and the
  !> floor. With 1 % of land, the mean holds today's volume of water [1], [m].
  real(dp), parameter :: shares(*) = [0.0_dp, 0.07_dp, 0.11_dp, 0.35_dp, 1.0_dp], depths(*) = [1, 600, 2000, 2750, 3400]

contains

  !> Above the sea [m].
  function random_relief(grid, seed, land_fraction, archipelago) result(height)
    type(sphere_grid), intent(in) :: grid
    integer, intent(in) :: seed
    real(dp), intent(in) :: land_fraction        !< [1]
    character(len=*), intent(in) :: archipelago  !< where the land gathers: none, equatorial or polar
    real(dp), allocatable :: height(:, :)
    real(dp), parameter :: uplift = 4, breadth = 0.3_dp  !< of the archipelago's region [standard deviations], [rad]

    height = smooth_noise(grid, seed)
    if (archipelago == "equatorial") height = height + uplift*grid%by_row(exp(-(grid%latitude/breadth)**2))
    if (archipelago == "polar") height = height + uplift*grid%by_row(exp(-min((pi/2 - grid%latitude)/(2*breadth), pi)**2))
    height = hypsometry(share_above(height, grid%by_row(grid%cell_fraction)), land_fraction)
  end function random_relief

  !> Plane waves through the sphere, in all directions, with a variance near 1.
  function smooth_noise(grid, seed) result(noise)
    type(sphere_grid), intent(in) :: grid
    integer, intent(in) :: seed
    real(dp), allocatable :: noise(:, :)
    integer, parameter :: waves = 120
    real(dp), parameter :: longest = 3, shortest = 18  !< as wavenumbers
    type(random_stream) :: random
    real(dp) :: wavenumber, sine, meridian, phase
    integer :: wave, j

    random = new_random_stream(seed)
    allocate (noise(grid%longitudes, grid%latitudes), source=0.0_dp)
    do wave = 1, waves
      wavenumber = longest*(shortest/longest)**random%uniform(0.0_dp, 1.0_dp)
      sine = random%uniform(-1.0_dp, 1.0_dp)
      meridian = random%uniform(0.0_dp, 2*pi)
      phase = random%uniform(0.0_dp, 2*pi)
      do j = 1, grid%latitudes
        associate (along => sine*sin(grid%latitude(j)) + sqrt(1 - sine**2)*cos(grid%latitude(j))*cos(grid%longitude - meridian))
          noise(:, j) = noise(:, j) + sqrt(2.0_dp/waves)*cos(phase + wavenumber*along)
        end associate
      end do
    end do
  end function smooth_noise

  !> The share of the sphere that stands higher than each point [1].
  pure function share_above(field, area) result(share)
    real(dp), intent(in) :: field(:, :), area(:, :)
    real(dp), allocatable :: share(:, :)
    integer, parameter :: bins = 100000
    real(dp), allocatable :: in_bin(:), above(:)
    integer, allocatable :: bin(:, :)
    integer :: i, j

    bin = nint(bins*(maxval(field) - field)/(maxval(field) - minval(field)))
    allocate (in_bin(0:bins), above(0:bins), source=0.0_dp)
    do j = 1, size(field, 2)
      do i = 1, size(field, 1)
        in_bin(bin(i, j)) = in_bin(bin(i, j)) + area(i, j)
      end do
    end do
    do i = 1, bins
      above(i) = above(i - 1) + in_bin(i - 1)
    end do
    share = reshape(above(pack(bin, .true.)) + in_bin(pack(bin, .true.))/2, shape(field))
  end function share_above

  elemental real(dp) function hypsometry(share, land_fraction) result(height)
    real(dp), intent(in) :: share, land_fraction
    real(dp) :: of_sea
    integer :: i

    if (share < land_fraction) then
      height = 1 + (highest_peak - 1)*(1 - share/land_fraction)**4
    else
      of_sea = (share - land_fraction)/(1 - land_fraction)
      i = count(of_sea >= shares(:size(shares) - 1))
      height = -depths(i) - (depths(i + 1) - depths(i))*(of_sea - shares(i))/(shares(i + 1) - shares(i))
    end if
  end function hypsometry
end module ec_random_relief
