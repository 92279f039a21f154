!> A model's grid and its present state, under the names and in the units of the output.
module ec_model_fields
  use ec_kinds, only: dp
  use ec_cf_layout, only: export_axes, bounds
  use ec_constants, only: percent
  use ec_coupled_model, only: coupled_model
  use ec_field_set, only: field_set
  implicit none (type, external)
  private
  public :: export_grid, export_state

contains

  subroutine export_grid(model, set)
    type(coupled_model), intent(in) :: model
    type(field_set), intent(inout) :: set

    call export_axes(model%air_grid, model%planet%radius, set)
    call set%put("lev", model%levels%full)
    call set%put("lev_bnds", bounds(model%levels%half))
    call set%put("ptop", 0.0_dp)
    call set%put("orog", model%atmosphere%surface_height)
    call set%put("sftlf", percent*model%means%land)
  end subroutine export_grid

  subroutine export_state(model, set)
    type(coupled_model), intent(in) :: model
    type(field_set), intent(inout) :: set

    call model%atmosphere%export_state(model%world_type, set)
    call model%boundary%export_state(model%world_type, set)
  end subroutine export_state
end module ec_model_fields
