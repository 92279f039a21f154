!> How many times the GCM's planet repeats around its axis. Only one sector is then computed, at about that fraction
!> of the cost, with the zonal waves that fit in it. See docs/dynamics.md.
module ec_zonal_symmetry
  use ec_kinds, only: dp, block_size
  use ec_config, only: config_type
  use ec_errors, only: error_type
  use ec_key_registry, only: key_registry
  use ec_parameter, only: path_kind
  use ec_planet, only: planet_type, new_planet
  use ec_sphere_grid, only: sphere_grid, new_gaussian_grid
  use ec_text, only: to_text, is_among
  implicit none (type, external)
  private
  public :: declare_zonal_symmetry, check_zonal_symmetry, zonal_symmetry, relative_spin

  character(len=*), parameter :: key = "grid.zonal_symmetry"

contains

  subroutine declare_zonal_symmetry(keys)
    type(key_registry), intent(inout) :: keys

    call keys%whole(key, "1", "0 6", "the planet repeats so often around its axis, and one sector is computed; " &
                    //"0 picks the most that suits it")
    call keys%automatic()
  end subroutine declare_zonal_symmetry

  !> Maps are checked when they are read.
  subroutine check_zonal_symmetry(config, error)
    type(config_type), intent(in) :: config
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: setting, offered
    integer :: symmetry

    if (config%whole(key) <= 1) return
    setting = "= "//to_text(config%whole(key))
    if (config%switch("planet.synchronous")) then
      call config%refuse(key, setting//" conflicts with planet.synchronous: a tidally locked planet has one day side", error)
    else if (config%text("ocean.kind") == "full") then
      call config%refuse(key, setting//" conflicts with ocean.kind = 'full', whose grid is the whole globe", error)
    else if (modulo(blocks_per_latitude(config), config%whole(key)) /= 0) then
      offered = "1"
      do symmetry = 2, blocks_per_latitude(config)
        if (modulo(blocks_per_latitude(config), symmetry) == 0) offered = offered//", "//to_text(symmetry)
      end do
      call config%refuse(key, setting//" does not divide the grid of T"//to_text(config%whole("grid.truncation")) &
                         //", which takes one of: "//offered, error)
    end if
  end subroutine check_zonal_symmetry

  !> The user's, or for 0 the largest that leaves room for the eddies.
  pure integer function zonal_symmetry(config) result(symmetry)
    type(config_type), intent(in) :: config
    real(dp), parameter :: most_at_earths_spin = 2.02_dp

    symmetry = config%whole(key)
    if (symmetry > 0) return
    symmetry = 1
    if (may_vary_with_longitude(config)) return
    symmetry = max(1, min(blocks_per_latitude(config), floor(most_at_earths_spin*relative_spin(new_planet(config)))))
    do while (modulo(blocks_per_latitude(config), symmetry) /= 0)
      symmetry = symmetry - 1
    end do
  end function zonal_symmetry

  !> By the settings alone, so any map in a file counts.
  pure logical function may_vary_with_longitude(config) result(varies)
    type(config_type), intent(in) :: config
    type(planet_type) :: planet
    integer :: i

    planet = new_planet(config)
    varies = planet%orbit%is_locked() .or. config%text("ocean.kind") == "full" &
             .or. .not. (is_among(config%text("surface.land"), "none ice") .and. config%is_default("surface.plateau_height"))
    do i = 1, size(config%parameters)
      associate (item => config%parameters(i))
        if (item%kind == path_kind .and. item%group() == "ocean") varies = varies .or. item%text /= ""
      end associate
    end do
  end function may_vary_with_longitude

  !> Rotation rate times radius, over Earth's. The eddies' wavenumber grows in proportion [1].
  pure real(dp) function relative_spin(planet)
    type(planet_type), intent(in) :: planet
    real(dp), parameter :: earth_spin = 464.6_dp  !< [m s-1]

    relative_spin = planet%orbit%rotation_rate*planet%radius/earth_spin
  end function relative_spin

  pure integer function blocks_per_latitude(config)
    type(config_type), intent(in) :: config
    type(sphere_grid) :: globe

    globe = new_gaussian_grid(config%whole("grid.truncation"))
    blocks_per_latitude = globe%longitudes/block_size
  end function blocks_per_latitude
end module ec_zonal_symmetry
