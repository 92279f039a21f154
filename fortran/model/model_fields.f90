!> A model's grid, its present state and its time means, under the names and in the units of the output. They cover
!> the whole globe, also where the model computes one sector.
module ec_model_fields
  use ec_kinds, only: dp
  use ec_cf_layout, only: export_axes, bounds
  use ec_constants, only: percent
  use ec_coupled_model, only: coupled_model
  use ec_field_set, only: field_set
  implicit none (type, external)
  private
  public :: export_grid, export_state, export_means, unfold

contains

  subroutine export_grid(model, set)
    type(coupled_model), intent(in) :: model
    type(field_set), intent(inout) :: set

    call export_axes(model%air_grid%whole(), model%planet%radius, set)
    call set%put("lev", model%levels%full)
    call set%put("lev_bnds", bounds(model%levels%half))
    call set%put("ptop", 0.0_dp)
    call set%put("orog", model%air_grid%unfolded(model%atmosphere%surface_height))
    call set%put("sftlf", model%air_grid%unfolded(percent*model%means%land))
  end subroutine export_grid

  subroutine export_state(model, set)
    type(coupled_model), intent(in) :: model
    type(field_set), intent(inout) :: set
    integer :: first

    first = set%count + 1
    call model%atmosphere%export_state(model%world_type, set)
    call model%boundary%export_state(model%world_type, set)
    call unfold(model%air_grid%symmetry, first, set)
  end subroutine export_state

  subroutine export_means(model, set)
    type(coupled_model), intent(in) :: model
    type(field_set), intent(inout) :: set
    integer :: first

    first = set%count + 1
    call model%means%export(set)
    call unfold(model%air_grid%symmetry, first, set)
  end subroutine export_means

  !> Repeats the fields from `first` on along their first axis, the longitude.
  subroutine unfold(symmetry, first, set)
    integer, intent(in) :: symmetry, first
    type(field_set), intent(inout) :: set
    real(dp), allocatable :: whole(:)
    integer :: i, circle, n

    if (symmetry == 1) return
    do i = first, set%count
      associate (field => set%fields(i))
        n = field%extents(1)
        allocate (whole(symmetry*size(field%values)))
        do circle = 0, size(whole)/n - 1
          whole(n*circle + 1:n*circle + n) = field%values(n*(circle/symmetry) + 1:n*(circle/symmetry) + n)
        end do
        call move_alloc(whole, field%values)
        field%extents(1) = symmetry*n
      end associate
    end do
  end subroutine unfold
end module ec_model_fields
