!> The fields that a user may change between two steps, with their ranges in the units of the output.
module ec_state_limits
  use ec_kinds, only: dp
  use ec_blow_up, only: coldest_air, hottest_air, hottest_sea
  use ec_constants, only: melting_point, sea_freezing_point, percent
  use ec_land, only: snow_capacity
  implicit none (type, external)
  private

  integer, parameter, public :: in_air = 1, in_sea = 2, on_sea_ice = 3, on_land = 4

  type, public :: state_limit
    character(len=8) :: name, unit
    integer :: place
    real(dp) :: low, high
  end type state_limit

  type(state_limit), parameter, public :: state_limits(*) = [ &
                                          state_limit("ta", "K", in_air, coldest_air, hottest_air), &
                                          state_limit("ua", "m/s", in_air, -300, 300), &
                                          state_limit("va", "m/s", in_air, -300, 300), &
                                          state_limit("hus", "kg/kg", in_air, 0, 0.3_dp), &
                                          state_limit("clw", "kg/kg", in_air, 0, 0.01_dp), &
                                          state_limit("cli", "kg/kg", in_air, 0, 0.01_dp), &
                                          state_limit("tos", "degC", in_sea, sea_freezing_point - melting_point, &
                                                      hottest_sea - melting_point), &
                                          state_limit("siconc", "%", in_sea, 0, percent), &
                                          state_limit("sithick", "m", on_sea_ice, 0, 5000), &
                                          state_limit("sisnmass", "kg/m2", on_sea_ice, 0, 1.0e5_dp), &
                                          state_limit("snw", "kg/m2", on_land, 0, snow_capacity), &
                                          state_limit("mrso", "kg/m2", on_land, 0, 1.0e5_dp)]
end module ec_state_limits
