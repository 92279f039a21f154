!> The two-stream equations (Meador and Weaver 1980; Toon et al. 1989): one layer's response, and the adding of layers.
!> Coefficients come multiplied by the optical depth, which saves divisions and keeps empty layers regular.
module ec_two_stream
  use ec_kinds, only: wp
  use ec_exponential, only: attenuate
  use ec_spectral_groups, only: groups
  implicit none (type, external)
  private
  public :: diffuse_response, add_layers, sum_groups

  ! These are far below anything that matters. They keep denormal numbers, which are slow, from arising.
  real(wp), parameter, public :: least_depth = 1.0e-10_wp  !< [1]
  real(wp), parameter, public :: least_flux = 1.0e-10_wp   !< [W m-2]
  real(wp), parameter, public :: least_albedo = 1.0e-10_wp !< [1]

  !> What a layer does to diffuse light, and the diffuse light that arises in it.
  type, public :: layer_response
    real(wp) :: reflectance(groups), transmittance(groups)  !< [1]
    real(wp) :: source_up(groups), source_down(groups)      !< leaving its top and its bottom [W m-2]
  end type layer_response

contains

  !> Of so many layers.
  pure subroutine diffuse_response(count, loss, backscatter, reflectance, transmittance, eigenvalue)
    integer, intent(in) :: count
    real(wp), intent(in) :: loss(groups*count)         !< (gamma1 - gamma2) tau, above zero
    real(wp), intent(in) :: backscatter(groups*count)  !< gamma2 tau
    real(wp), intent(out) :: reflectance(groups*count), transmittance(groups*count)
    real(wp), intent(out) :: eigenvalue(groups*count)  !< k tau
    real(wp), parameter :: series_limit = 0.1_wp  !< below it, 1 - exp(-x) would lose digits
    real(wp) :: decay, x, series, one_minus_square, scale
    integer :: g

    eigenvalue = sqrt(loss*(loss + 2*backscatter))
    call attenuate(groups*count, eigenvalue, transmittance)
    do g = 1, groups*count
      decay = transmittance(g)
      x = min(eigenvalue(g), series_limit)
      series = x*(1 - x*(1/2.0_wp - x*(1/6.0_wp - x*(1/24.0_wp - x*(1/120.0_wp)))))
      one_minus_square = merge(series, 1 - decay, x < series_limit)*(1 + decay)
      scale = 1/(eigenvalue(g)*(2 - one_minus_square) + (loss(g) + backscatter(g))*one_minus_square)
      reflectance(g) = backscatter(g)*one_minus_square*scale
      transmittance(g) = 2*eigenvalue(g)*decay*scale
    end do
  end subroutine diffuse_response

  !> Diffuse fluxes at the interfaces, with none entering at the top.
  pure subroutine add_layers(layers, surface_albedo, surface_source, up, down)
    type(layer_response), intent(in), contiguous :: layers(:)
    real(wp), intent(in) :: surface_albedo(groups)                                       !< [1]
    real(wp), intent(in) :: surface_source(groups)                                       !< [W m-2]
    real(wp), intent(out) :: up(groups, 0:size(layers)), down(groups, 0:size(layers))    !< [W m-2]
    real(wp) :: albedo(groups, 0:size(layers))  !< of all that lies below an interface
    real(wp) :: passed(groups, size(layers))    !< transmittance, with the reflections from below
    real(wp) :: bounces
    integer :: level, g

    ! Going up, `up` and `down` hold the fluxes that would flow if no diffuse light came from the layers above.
    albedo(:, size(layers)) = surface_albedo
    up(:, size(layers)) = surface_source
    do level = size(layers), 1, -1
      associate (layer => layers(level))
        do g = 1, groups
          bounces = 1/(1 - albedo(g, level)*layer%reflectance(g))
          passed(g, level) = layer%transmittance(g)*bounces
          albedo(g, level - 1) = (layer%reflectance(g) + least_albedo) &
                                 + layer%transmittance(g)*albedo(g, level)*passed(g, level)
          up(g, level - 1) = layer%source_up(g) &
                             + passed(g, level)*(up(g, level) + albedo(g, level)*layer%source_down(g))
          down(g, level) = (layer%reflectance(g)*up(g, level) + layer%source_down(g))*bounces + least_flux
        end do
      end associate
    end do
    down(:, 0) = 0
    do level = 1, size(layers)
      down(:, level) = down(:, level) + passed(:, level)*down(:, level - 1)
      up(:, level) = up(:, level) + albedo(:, level)*down(:, level)
    end do
  end subroutine add_layers

  !> Sums over the groups by halving, since the intrinsic must add one number at a time.
  pure subroutine sum_groups(spectral, total)
    real(wp), intent(out) :: total(:)
    real(wp), intent(in) :: spectral(groups/4, 4, size(total))
    real(wp) :: quarter(groups/4, size(total))
    integer :: i

    quarter = (spectral(:, 1, :) + spectral(:, 2, :)) + (spectral(:, 3, :) + spectral(:, 4, :))
    do i = 1, size(total)
      total(i) = ((quarter(1, i) + quarter(2, i)) + (quarter(3, i) + quarter(4, i))) &
                 + ((quarter(5, i) + quarter(6, i)) + (quarter(7, i) + quarter(8, i)))
    end do
  end subroutine sum_groups
end module ec_two_stream
