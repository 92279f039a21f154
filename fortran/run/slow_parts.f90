!> The accelerated spin-up: between two orbits, it shifts the parts that take longest to settle, the ocean and its
!> perennial ice, towards their equilibrium.
module ec_slow_parts
  use ec_kinds, only: dp
  use ec_budgets, only: energy, stock_size
  use ec_constants, only: fusion_heat, sea_freezing_point
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_coupled_model, only: coupled_model
  use ec_glacier_spin_up, only: glacier_spin_up
  use ec_ice_spin_up, only: shifted_ice, fading_conduction
  use ec_sea_ice, only: ice_density, seasonal_depth
  implicit none (type, external)
  private

  real(dp), parameter :: perennial_mass = ice_density*seasonal_depth  !< [kg m-2]

  !> As they were when the orbit began. Fields are (longitude, latitude).
  type, public :: slow_parts
    real(dp), allocatable, private :: sea_ice(:, :)  !< with its snow [kg m-2]
    real(dp), allocatable, private :: lower_temperature(:, :)  !< [K]
    real(dp), private :: land_ice = 0                !< global mean [kg m-2]
    type(glacier_spin_up) :: glacier
  contains
    procedure :: note, review_glacier, perennial_ice_heat, fading_ice_heat, thin_ice_heat, shift, save, restore
  end type slow_parts

contains

  subroutine note(self, model)
    class(slow_parts), intent(inout) :: self
    type(coupled_model), intent(inout) :: model

    model%boundary%sea%ice_conduction = 0
    self%sea_ice = model%boundary%sea%ice%water()
    self%lower_temperature = model%boundary%sea%ocean%lower_temperature(model%boundary%sea%sea_state)
    self%land_ice = land_ice(model)
    call self%glacier%note(model%boundary%sea)
  end subroutine note

  subroutine review_glacier(self, model)
    class(slow_parts), intent(inout) :: self
    type(coupled_model), intent(inout) :: model

    call self%glacier%review(model%boundary%sea, is_perennial(self, model), model%schedule%record_length, model%warnings)
  end subroutine review_glacier

  pure real(dp) function land_ice(model)
    type(coupled_model), intent(in) :: model

    land_ice = 0
    if (allocated(model%boundary%surface%land)) then
      land_ice = model%grid%mean(model%map%land*model%boundary%surface%land%frozen_water())
    end if
  end function land_ice

  !> Where the sea ice was thicker than the seasons reach, at the orbit's start and at its end.
  pure function is_perennial(self, model)
    type(slow_parts), intent(in) :: self
    type(coupled_model), intent(in) :: model
    logical, allocatable :: is_perennial(:, :)

    is_perennial = min(model%boundary%sea%ice%water(), self%sea_ice) > perennial_mass
  end function is_perennial

  !> Of that ice, over the orbit [kg m-2].
  pure function perennial_growth(self, model) result(growth)
    type(slow_parts), intent(in) :: self
    type(coupled_model), intent(in) :: model
    real(dp), allocatable :: growth(:, :)

    growth = merge(model%boundary%sea%ice%water() - self%sea_ice, 0.0_dp, is_perennial(self, model))
  end function perennial_growth

  !> The latent heat that perennial ice has released over the orbit, at sea and on land [W m-2].
  !> Sea ice that melts is on its way to another state, so it does not count; but a sea glacier has a test of its own.
  pure real(dp) function perennial_ice_heat(self, model)
    class(slow_parts), intent(in) :: self
    type(coupled_model), intent(in) :: model
    real(dp) :: at_sea  !< [kg m-2]

    at_sea = model%grid%mean(model%boundary%sea%share*perennial_growth(self, model))
    if (.not. allocated(model%boundary%sea%glacier)) at_sea = max(0.0_dp, at_sea)
    perennial_ice_heat = fusion_heat/model%schedule%record_length*(at_sea + land_ice(model) - self%land_ice)
  end function perennial_ice_heat

  !> The part of that heat which a shift would remove, by thickening the sea ice [W m-2].
  pure real(dp) function fading_ice_heat(self, model) result(heat)
    class(slow_parts), intent(in) :: self
    type(coupled_model), intent(in) :: model

    heat = 0
    if (.not. ice_stays_in_place(model)) return
    associate (sea => model%boundary%sea)
      heat = model%grid%mean(merge(sea%share*fading_conduction(sea%ice%cells, self%sea_ice, sea%ice_conduction), 0.0_dp, &
                                   is_perennial(self, model)))
    end associate
    heat = max(0.0_dp, heat)/model%schedule%record_length
  end function fading_ice_heat

  !> Ice that moves also grows by piling up, and would carry what a shift made into warm water.
  pure logical function ice_stays_in_place(model)
    type(coupled_model), intent(in) :: model

    ice_stays_in_place = .not. (allocated(model%boundary%sea%drift) .or. allocated(model%boundary%sea%glacier))
  end function ice_stays_in_place

  !> The latent heat that all other sea ice has released over the orbit; negative if it has melted [W m-2].
  pure real(dp) function thin_ice_heat(self, model)
    class(slow_parts), intent(in) :: self
    type(coupled_model), intent(in) :: model

    associate (sea => model%boundary%sea)
      thin_ice_heat = fusion_heat/model%schedule%record_length &
                      *model%grid%mean(sea%share*(sea%ice%water() - self%sea_ice - perennial_growth(self, model)))
    end associate
  end function thin_ice_heat

  subroutine shift(self, model, moves_sea, warming, heat, note)
    class(slow_parts), intent(inout) :: self
    type(coupled_model), intent(inout) :: model
    logical, intent(in) :: moves_sea  !< or else only a sea glacier; the sea's own trends do not bear a shift in every orbit
    real(dp), intent(in) :: warming  !< of the open sea [K]
    real(dp), intent(out) :: heat    !< that the shift added [J m-2]
    character(len=:), allocatable, intent(out) :: note  !< on the sea glacier, for the log
    real(dp), allocatable :: open_sea(:, :)
    real(dp) :: change(stock_size)

    change = -model%stock()
    associate (sea => model%boundary%sea, upper => model%boundary%sea%mixed_layer%temperature)
      open_sea = merge(1 - sea%exchange%ice_fraction, 0.0_dp, sea%share > 0)
      upper = max(min(upper, sea_freezing_point), upper + open_sea*warming)
      if (moves_sea) call sea%ocean%shift(sea%sea_state, open_sea, warming, self%lower_temperature)
      if (ice_stays_in_place(model)) sea%ice%cells = shifted_ice(sea%ice%cells, self%sea_ice, sea%ice_conduction)
      call self%glacier%leap(sea, note)
    end associate
    call model%boundary%follow_sea()
    change = change + model%stock()
    heat = change(energy)
  end subroutine shift

  subroutine save(self, model, set)
    class(slow_parts), intent(in) :: self
    type(coupled_model), intent(in) :: model
    type(field_set), intent(inout) :: set

    call set%put("equilibrium_sea_ice", self%sea_ice)
    call set%put("equilibrium_lower_temperature", self%lower_temperature)
    call set%put("equilibrium_land_ice", self%land_ice)
    call set%put("equilibrium_ice_conduction", model%boundary%sea%ice_conduction)
    call self%glacier%save(set)
  end subroutine save

  !> If a restart lacks the orbit's conduction, a shift after this orbit leaves the ice as it is.
  subroutine restore(self, model, set, error)
    class(slow_parts), intent(inout) :: self
    type(coupled_model), intent(inout) :: model
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error
    real(dp), parameter :: boundless = 1.0e30_dp  !< [J m-2]

    associate (name => "equilibrium_ice_conduction", conduction => model%boundary%sea%ice_conduction)
      conduction = boundless
      if (set%has(name)) call set%get(name, conduction, error)
    end associate
    call set%get("equilibrium_sea_ice", self%sea_ice, error)
    call set%get("equilibrium_lower_temperature", self%lower_temperature, error)
    call set%get("equilibrium_land_ice", self%land_ice, error)
    call self%glacier%restore(set, error)
  end subroutine restore
end module ec_slow_parts
