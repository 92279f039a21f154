!> The output variables of pressure, temperature and wind, which every global atmosphere has.
module ec_motion_outputs
  use ec_output_list, only: output_list
  implicit none (type, external)
  private

  !> Their slots.
  type, public :: motion_outputs
    integer :: ps, ta, ua, va, wap, vt, ke
  contains
    procedure :: declare
  end type motion_outputs

contains

  pure subroutine declare(self, outputs)
    class(motion_outputs), intent(inout) :: self
    type(output_list), intent(inout) :: outputs

    call outputs%map(self%ps, "ps", "Pa", "surface pressure of dry air", "surface_air_pressure")
    call outputs%profile(self%ta, "ta", "K", "air temperature", "air_temperature")
    call outputs%profile(self%ua, "ua", "m s-1", "eastward wind", "eastward_wind")
    call outputs%profile(self%va, "va", "m s-1", "northward wind", "northward_wind")
    call outputs%profile(self%wap, "wap", "Pa s-1", "vertical motion, positive down", "lagrangian_tendency_of_air_pressure")
    call outputs%profile(self%vt, "vt", "K m s-1", "mean of va times ta", "product_of_northward_wind_and_air_temperature")
    call outputs%profile(self%ke, "ke", "m2 s-2", "kinetic energy, with that of eddies", "specific_kinetic_energy_of_air")
  end subroutine declare
end module ec_motion_outputs
