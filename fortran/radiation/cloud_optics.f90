!> Optical depths of clouds of water, ice and CO2 ice in one spectral region, from band means of Mie theory.
module ec_cloud_optics
  use ec_kinds, only: wp, dp
  use ec_constants, only: micrometre
  use ec_errors, only: error_type, bad_input
  use ec_field_set, only: field_set
  use ec_text, only: to_text
  use ec_spectral_groups, only: groups, band_map
  implicit none (type, external)
  private

  !> The parts of an optical depth, delta-scaled. `forward` is scattering times the asymmetry parameter.
  integer, parameter, public :: absorbed = 1, scattered = 2, forward = 3, depth_parts = 3

  integer, parameter :: liquid = 1, ice = 2, co2_ice = 3
  character(len=*), parameter :: particle_names(2) = [character(len=6) :: "liquid", "ice"]

  type, public :: cloud_optics
    private
    real(wp) :: per_mass(groups, depth_parts, 2) = 0  !< (group, part, particle) [m2 kg-1]
    !> CO2 ice changes its size from layer to layer. This is its optics times its radius, (group, part, radius) [m3 kg-1].
    real(wp), allocatable :: co2_efficiency(:, :, :)
    real(wp) :: smallest_radius = 0  !< [m]
    real(wp) :: nodes_per_fold = 0   !< the radii are evenly spaced in their logarithm [1]
  contains
    procedure :: load, depths, add_co2_ice
  end type cloud_optics

contains

  subroutine load(self, tables, region, bands, radius, error)
    class(cloud_optics), intent(out) :: self
    type(field_set), intent(in) :: tables
    character(len=*), intent(in) :: region
    type(band_map), intent(in) :: bands
    real(dp), intent(in) :: radius(2)  !< effective, of droplets and of ice [m]
    type(error_type), intent(inout) :: error
    real(dp), allocatable :: radii(:), optics(:, :, :, :), factor(:, :, :)
    integer :: particle, node

    allocate (radii(tables%extent("radius", 1)), factor(groups, 2, tables%extent(region//"_cloud_factor", 3)))
    allocate (optics(size(bands%energy), size(radii), depth_parts, size(factor, 3)))
    call tables%get("radius", radii, error)
    call tables%get(region//"_cloud_factor", factor, error)
    call tables%get(region//"_cloud_optics", optics, error)
    do particle = liquid, ice
      if (.not. error%failed()) call check_radius(radius(particle), radii, trim(particle_names(particle)), error)
      if (error%failed()) return
      self%per_mass(:, :, particle) = by_group(bands, at_radius(optics(:, :, :, particle), radii, radius(particle)), &
                                               factor(:, :, particle))
    end do
    allocate (self%co2_efficiency(groups, depth_parts, size(radii)))
    do node = 1, size(radii)
      self%co2_efficiency(:, :, node) = real(radii(node), wp)*by_group(bands, optics(:, node, :, co2_ice), factor(:, :, co2_ice))
    end do
    self%smallest_radius = real(radii(1), wp)
    self%nodes_per_fold = real(1/log(radii(2)/radii(1)), wp)
  end subroutine load

  !> A thick cloud absorbs in proportion to the root of its absorption coefficient, so that is what is averaged.
  pure function by_group(bands, by_band, fitted) result(per_mass)
    type(band_map), intent(in) :: bands
    real(dp), intent(in) :: by_band(:, :)  !< (band, part) [m2 kg-1]
    real(dp), intent(in) :: fitted(:, :)   !< factors, (group, absorbed or scattered) [1]
    real(wp) :: per_mass(groups, depth_parts)

    per_mass(:, absorbed) = real(fitted(:, absorbed)*bands%group_mean(sqrt(by_band(:, absorbed)))**2, wp)
    per_mass(:, scattered) = real(fitted(:, scattered)*bands%group_mean(by_band(:, scattered)), wp)
    per_mass(:, forward) = real(fitted(:, scattered)*bands%group_mean(by_band(:, forward)), wp)
  end function by_group

  pure subroutine check_radius(radius, radii, name, error)
    real(dp), intent(in) :: radius, radii(:)  !< [m]
    character(len=*), intent(in) :: name
    type(error_type), intent(inout) :: error
    real(dp), parameter :: rounding = 1.0e-9_dp

    if (radius >= radii(1)*(1 - rounding) .and. radius <= radii(size(radii))*(1 + rounding)) return
    call error%raise(bad_input, "the "//name//" cloud radius is "//to_text(radius/micrometre, 4) &
                     //" um, but the optics cover "//to_text(radii(1)/micrometre, 4)//" to " &
                     //to_text(radii(size(radii))/micrometre, 4)//" um")
  end subroutine check_radius

  !> A power law between neighbouring radii.
  pure function at_radius(optics, radii, radius) result(by_band)
    real(dp), intent(in) :: optics(:, :, :)  !< (band, radius, part)
    real(dp), intent(in) :: radii(:), radius
    real(dp) :: by_band(size(optics, 1), depth_parts)
    real(dp) :: weight
    integer :: node

    node = 1 + count(radii(2:size(radii) - 1) <= radius)
    weight = log(radius/radii(node))/log(radii(node + 1)/radii(node))
    by_band = optics(:, node, :)*(optics(:, node + 1, :)/optics(:, node, :))**weight
  end function at_radius

  pure subroutine depths(self, liquid_path, ice_path, depth)
    class(cloud_optics), intent(in) :: self
    real(wp), intent(in) :: liquid_path, ice_path  !< within the cloud [kg m-2]
    real(wp), intent(out) :: depth(groups, depth_parts)

    depth = liquid_path*self%per_mass(:, :, liquid) + ice_path*self%per_mass(:, :, ice)
  end subroutine depths

  !> Crystals beyond the table keep the efficiency of its largest; smaller ones act as its smallest.
  pure subroutine add_co2_ice(self, path, radius, depth)
    class(cloud_optics), intent(in) :: self
    real(wp), intent(in) :: path    !< within the cloud [kg m-2]
    real(wp), intent(in) :: radius  !< effective [m]
    real(wp), intent(inout) :: depth(groups, depth_parts)
    real(wp) :: size_used, position
    integer :: node

    size_used = max(radius, self%smallest_radius)
    position = min(self%nodes_per_fold*log(size_used/self%smallest_radius), size(self%co2_efficiency, 3) - 1.0_wp)
    node = min(int(position) + 1, size(self%co2_efficiency, 3) - 1)
    depth = depth + path/size_used*((node - position)*self%co2_efficiency(:, :, node) &
                                    + (position + 1 - node)*self%co2_efficiency(:, :, node + 1))
  end subroutine add_co2_ice
end module ec_cloud_optics
