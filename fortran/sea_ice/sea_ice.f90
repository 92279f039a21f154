!> Thermodynamic sea ice with snow, after Semtner (1976), and with the law of Hibler (1979) for its area.
!> The water under ice stays at the freezing point (Charnay et al. 2013). Thickness has no limit.
module ec_sea_ice
  use ec_kinds, only: dp
  use ec_constants, only: sea_freezing_point, fusion_heat, sea_water_density
  use ec_errors, only: error_type
  use ec_exchange, only: sea_exchange
  use ec_field_set, only: field_set
  implicit none (type, external)
  private
  public :: new_sea_ice, remade

  real(dp), parameter, public :: ice_density = 917      !< [kg m-3]
  real(dp), parameter, public :: ice_conductivity = 2.17_dp  !< [W m-1 K-1]
  real(dp), parameter :: ice_heat_capacity = 2067       !< [J kg-1 K-1]
  real(dp), parameter, public :: snow_density = 300     !< [kg m-3]
  real(dp), parameter :: snow_conductivity = 0.31_dp    !< [W m-1 K-1]
  real(dp), parameter, public :: new_thickness = 0.3_dp  !< of ice that forms in open water [m]
  real(dp), parameter :: least_thickness = 0.1_dp       !< thinner ice loses area instead [m]
  real(dp), parameter, public :: seasonal_depth = 3     !< only ice above this depth stores sensible heat [m]
  real(dp), parameter :: least_mass = 1.0e-6_dp         !< a remnant below this melts on the ocean's heat [kg m-2]

  !> All per area of sea.
  type, public :: ice_cell
    real(dp) :: fraction = 0  !< [1]
    real(dp) :: ice = 0       !< [kg m-2]
    real(dp) :: snow = 0      !< [kg m-2]
    real(dp) :: heat = 0      !< sensible, from the freezing point [J m-2]
  end type ice_cell

  type, public :: sea_ice_type
    type(ice_cell), allocatable :: cells(:, :)
  contains
    procedure :: step, describe, energy, water, save, restore
  end type sea_ice_type

contains

  !> Closed ice with a steady temperature profile, wherever the thickness is positive.
  pure function new_sea_ice(thickness, surface_temperature, snow) result(sea_ice)
    real(dp), intent(in) :: thickness(:, :)            !< [m]
    real(dp), intent(in) :: surface_temperature(:, :)  !< [K]
    real(dp), intent(in) :: snow                       !< [kg m-2]
    type(sea_ice_type) :: sea_ice

    allocate (sea_ice%cells(size(thickness, 1), size(thickness, 2)))
    where (thickness > 0)
      sea_ice%cells%fraction = 1
      sea_ice%cells%ice = ice_density*thickness
      sea_ice%cells%snow = snow
      sea_ice%cells%heat = interior_capacity(sea_ice%cells)*(surface_temperature - sea_freezing_point) &
                           *(1 - interior_depth(sea_ice%cells)/thickness)
    end where
  end function new_sea_ice

  !> A cell with other ice, of the same interior temperature.
  elemental function remade(cell, fraction, depth, snow) result(new)
    type(ice_cell), intent(in) :: cell
    real(dp), intent(in) :: fraction, depth  !< [1], [m]
    real(dp), intent(in) :: snow             !< on the ice [kg m-2]
    type(ice_cell) :: new

    new = ice_cell()
    if (ice_density*depth*fraction < least_mass) return
    new = ice_cell(fraction, ice_density*depth*fraction, snow*fraction)
    if (cell%fraction > 0) new%heat = cell%heat*interior_capacity(new)/interior_capacity(cell)
  end function remade

  pure subroutine step(self, sea, ocean_heat, melt_water)
    class(sea_ice_type), intent(inout) :: self
    type(sea_exchange), intent(in) :: sea
    real(dp), intent(inout) :: ocean_heat(:, :)  !< of the water, above freezing [J m-2]
    real(dp), intent(out) :: melt_water(:, :)    !< negative where ice grew [kg m-2]
    real(dp) :: before, from_leads
    integer :: i, j

    do j = 1, size(self%cells, 2)
      do i = 1, size(self%cells, 1)
        associate (cell => self%cells(i, j))
          before = cell%ice + cell%snow + sea%frozen_water(i, j)
          from_leads = min(ocean_heat(i, j), 0.0_dp)
          ocean_heat(i, j) = ocean_heat(i, j) - from_leads
          if (cell%fraction > 0) then
            call grow_or_melt(cell, sea%seconds, sea%conducted_heat(i, j), sea%melting_heat(i, j), &
                              sea%frozen_water(i, j), ocean_heat(i, j))
          end if
          ocean_heat(i, j) = ocean_heat(i, j) + from_leads
          if (ocean_heat(i, j) < -fusion_heat*least_mass) call freeze_open_water(cell, ocean_heat(i, j))
          melt_water(i, j) = before - cell%ice - cell%snow
        end associate
      end do
    end do
  end subroutine step

  pure subroutine grow_or_melt(cell, seconds, conducted_heat, melting_heat, frozen_water, ocean_heat)
    type(ice_cell), intent(inout) :: cell
    real(dp), intent(in) :: seconds                       !< [s]
    real(dp), intent(in) :: conducted_heat, melting_heat  !< [J m-2]
    real(dp), intent(in) :: frozen_water                  !< [kg m-2]
    real(dp), intent(inout) :: ocean_heat                 !< [J m-2]
    real(dp) :: to_base, basal_heat, old_ice

    ! A backward step of the conduction between the interior and the base.
    to_base = seconds*cell%fraction*ice_conductivity/(thickness(cell) - interior_depth(cell))
    cell%heat = cell%heat + conducted_heat
    basal_heat = cell%heat*to_base/(interior_capacity(cell) + to_base)
    cell%heat = cell%heat - basal_heat

    ! Sublimation and melting take the snow first.
    old_ice = cell%ice
    cell%snow = cell%snow + frozen_water - melting_heat/fusion_heat
    cell%ice = cell%ice + min(cell%snow, 0.0_dp) - (basal_heat + ocean_heat)/fusion_heat
    cell%snow = max(cell%snow, 0.0_dp)
    ocean_heat = 0
    if (cell%ice < least_mass) then
      ocean_heat = cell%heat - fusion_heat*(cell%ice + cell%snow)
      cell = ice_cell()
    else
      if (cell%ice < old_ice) call shrink(cell, old_ice, ocean_heat)
      call flood(cell)
    end if
  end subroutine grow_or_melt

  !> Ice of all thicknesses up to twice the mean melts at one rate, so the thinnest opens leads. That describes
  !> pack ice only: loss of area fades as the ice grows thicker than the seasons reach.
  pure subroutine shrink(cell, old_ice, ocean_heat)
    type(ice_cell), intent(inout) :: cell
    real(dp), intent(in) :: old_ice        !< [kg m-2]
    real(dp), intent(inout) :: ocean_heat  !< [J m-2]
    real(dp) :: kept                       !< of the area [1]

    kept = 1 - (1 - sqrt(cell%ice/old_ice))*min(1.0_dp, seasonal_depth/thickness(cell))**2
    kept = min(kept, thickness(cell)/least_thickness)
    ocean_heat = ocean_heat + (1 - kept)*(cell%heat - fusion_heat*cell%snow)
    cell%fraction = kept*cell%fraction
    cell%snow = kept*cell%snow
    cell%heat = kept*cell%heat
  end subroutine shrink

  !> Snow that its own weight pushes below the waterline becomes ice.
  pure subroutine flood(cell)
    type(ice_cell), intent(inout) :: cell
    real(dp) :: submerged  !< [kg m-2]

    submerged = max(0.0_dp, (cell%ice + cell%snow)*ice_density/sea_water_density - cell%ice)
    cell%ice = cell%ice + submerged
    cell%snow = cell%snow - submerged
  end subroutine flood

  pure subroutine freeze_open_water(cell, ocean_heat)
    type(ice_cell), intent(inout) :: cell
    real(dp), intent(inout) :: ocean_heat  !< negative on entry [J m-2]

    cell%fraction = min(1.0_dp, cell%fraction - ocean_heat/(fusion_heat*ice_density*new_thickness))
    cell%ice = cell%ice - ocean_heat/fusion_heat
    ocean_heat = 0
  end subroutine freeze_open_water

  !> Copies the ice's cover, thickness, snow, conductance and temperature into the exchange, for the surface to use.
  pure subroutine describe(self, sea)
    class(sea_ice_type), intent(in) :: self
    type(sea_exchange), intent(inout) :: sea

    sea%ice_fraction = self%cells%fraction
    where (sea%ice_fraction > 0)
      sea%ice_thickness = thickness(self%cells)
      sea%snow = self%cells%snow/self%cells%fraction
      sea%ice_conductance = 1/(interior_depth(self%cells)/ice_conductivity + sea%snow/(snow_density*snow_conductivity))
      sea%interior_temperature = sea_freezing_point + self%cells%heat/interior_capacity(self%cells)
    else where
      sea%ice_thickness = 0
      sea%snow = 0
      sea%ice_conductance = 0
      sea%interior_temperature = sea_freezing_point
    end where
  end subroutine describe

  !> Of a cell that has ice [m].
  elemental real(dp) function thickness(cell)
    type(ice_cell), intent(in) :: cell

    thickness = cell%ice/(ice_density*cell%fraction)
  end function thickness

  !> Where the interior temperature is taken: the middle of the ice that stores heat [m].
  elemental real(dp) function interior_depth(cell)
    type(ice_cell), intent(in) :: cell

    interior_depth = min(thickness(cell), seasonal_depth)/2
  end function interior_depth

  !> Per area of sea [J m-2 K-1].
  elemental real(dp) function interior_capacity(cell)
    type(ice_cell), intent(in) :: cell

    interior_capacity = ice_heat_capacity*min(cell%ice, ice_density*seasonal_depth*cell%fraction)
  end function interior_capacity

  !> From liquid water at the freezing point [J m-2].
  pure function energy(self)
    class(sea_ice_type), intent(in) :: self
    real(dp), allocatable :: energy(:, :)

    energy = self%cells%heat - fusion_heat*self%water()
  end function energy

  !> [kg m-2]
  pure function water(self)
    class(sea_ice_type), intent(in) :: self
    real(dp), allocatable :: water(:, :)

    water = self%cells%ice + self%cells%snow
  end function water

  subroutine save(self, set)
    class(sea_ice_type), intent(in) :: self
    type(field_set), intent(inout) :: set

    call set%put("sea_ice_fraction", (self%cells%fraction))
    call set%put("sea_ice_mass", (self%cells%ice))
    call set%put("sea_ice_snow", (self%cells%snow))
    call set%put("sea_ice_heat", (self%cells%heat))
  end subroutine save

  subroutine restore(self, set, error)
    class(sea_ice_type), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error
    real(dp), allocatable :: field(:, :)

    allocate (field(size(self%cells, 1), size(self%cells, 2)), source=0.0_dp)
    call set%get("sea_ice_fraction", field, error)
    self%cells%fraction = field
    call set%get("sea_ice_mass", field, error)
    self%cells%ice = field
    call set%get("sea_ice_snow", field, error)
    self%cells%snow = field
    call set%get("sea_ice_heat", field, error)
    self%cells%heat = field
  end subroutine restore
end module ec_sea_ice
