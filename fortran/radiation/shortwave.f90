!> Fluxes of starlight in one column of given optical depths, with the two-stream coefficients of
!> Zdunkowski et al. (1980). Downward fluxes include the direct beam.
module ec_shortwave
  use ec_kinds, only: wp
  use ec_spectral_groups, only: groups
  use ec_cloud_optics, only: absorbed, scattered, forward, depth_parts
  use ec_two_stream, only: layer_response, diffuse_response, add_layers, sum_groups, opaque, least_depth, least_flux
  implicit none (type, external)
  private
  public :: clear_shortwave, cloudy_shortwave

  !> What a layer does to diffuse light and to the beam. All are shares of what enters it [1].
  type, public :: sunlit_layer
    real(wp) :: reflectance(groups), transmittance(groups)
    real(wp) :: beam_up(groups), beam_down(groups), beam_through(groups)
  end type sunlit_layer

contains

  !> The clear column. It leaves its layers for `cloudy_shortwave`.
  pure subroutine clear_shortwave(absorption, rayleigh, cos_zenith, sunlight, albedo, layers, up, down)
    type(sunlit_layer), intent(out), contiguous :: layers(:)
    real(wp), intent(in) :: absorption(groups, size(layers)), rayleigh(groups, size(layers))  !< optical depths [1]
    real(wp), intent(in) :: cos_zenith         !< above zero [1]
    real(wp), intent(in) :: sunlight(groups)   !< on a horizontal surface at the top [W m-2]
    real(wp), intent(in) :: albedo(groups)     !< [1]
    real(wp), intent(out) :: up(0:), down(0:)  !< [W m-2]
    real(wp), parameter :: symmetric(groups) = 0
    integer :: level

    do level = 1, size(layers)
      call respond(absorption(:, level), rayleigh(:, level), symmetric, cos_zenith, layers(level))
    end do
    call column_fluxes(layers, sunlight, albedo, up, down)
  end subroutine clear_shortwave

  !> The cloudy column. Cloud fills `share` of each of its layers, which enter clear and leave as that blend.
  pure subroutine cloudy_shortwave(absorption, rayleigh, cloud, share, cos_zenith, sunlight, albedo, layers, up, down)
    type(sunlit_layer), intent(inout), contiguous :: layers(:)
    real(wp), intent(in) :: absorption(groups, size(layers)), rayleigh(groups, size(layers))  !< optical depths [1]
    real(wp), intent(in) :: cloud(groups, depth_parts, size(layers))  !< optical depths; read where share > 0 [1]
    real(wp), intent(in) :: share(size(layers))                       !< [1]
    real(wp), intent(in) :: cos_zenith         !< above zero [1]
    real(wp), intent(in) :: sunlight(groups)   !< on a horizontal surface at the top [W m-2]
    real(wp), intent(in) :: albedo(groups)     !< [1]
    real(wp), intent(out) :: up(0:), down(0:)  !< [W m-2]
    type(sunlit_layer) :: overcast
    integer :: level

    do level = 1, size(layers)
      if (share(level) <= 0) cycle
      call respond(absorption(:, level) + cloud(:, absorbed, level), rayleigh(:, level) + cloud(:, scattered, level), &
                   cloud(:, forward, level), cos_zenith, overcast)
      associate (layer => layers(level), cloudy => share(level), clear => 1 - share(level))
        layer%reflectance = clear*layer%reflectance + cloudy*overcast%reflectance
        layer%transmittance = clear*layer%transmittance + cloudy*overcast%transmittance
        layer%beam_up = clear*layer%beam_up + cloudy*overcast%beam_up
        layer%beam_down = clear*layer%beam_down + cloudy*overcast%beam_down
        layer%beam_through = clear*layer%beam_through + cloudy*overcast%beam_through
      end associate
    end do
    call column_fluxes(layers, sunlight, albedo, up, down)
  end subroutine cloudy_shortwave

  pure subroutine respond(absorption, scattering, forward_scattering, cos_zenith, layer)
    real(wp), intent(in) :: absorption(groups), scattering(groups), forward_scattering(groups)
    real(wp), intent(in) :: cos_zenith
    type(sunlit_layer), intent(out) :: layer
    !> The solution is singular where the beam decays as fast as diffuse light. This near to it, the beam is tilted.
    real(wp), parameter :: resonance = 2.0e-3_wp
    real(wp), dimension(groups) :: loss, backscatter, eigenvalue, slant, secant
    real(wp) :: upward, scale, particular_up, particular_down
    integer :: g

    loss = 2*(absorption + least_depth)
    backscatter = 0.75_wp*(scattering - forward_scattering)
    call diffuse_response(loss, backscatter, layer%reflectance, layer%transmittance, eigenvalue)
    slant = (loss/2 + scattering)*(1/cos_zenith)
    secant = merge(1 + 2*resonance, 1.0_wp, abs(slant - eigenvalue) < resonance*slant)*(1/cos_zenith)
    slant = (loss/2 + scattering)*secant
    layer%beam_through = exp(-min(slant, opaque))
    do g = 1, groups
      upward = scattering(g)/2 - 0.75_wp*cos_zenith*forward_scattering(g)
      scale = secant(g)/((slant(g) - eigenvalue(g))*(slant(g) + eigenvalue(g)))
      particular_up = (upward*(slant(g) - loss(g)) - backscatter(g)*scattering(g))*scale
      particular_down = ((upward - scattering(g))*(slant(g) + loss(g)) - backscatter(g)*scattering(g))*scale
      layer%beam_up(g) = particular_up*(1 - layer%transmittance(g)*layer%beam_through(g)) &
                         - layer%reflectance(g)*particular_down
      layer%beam_down(g) = particular_down*(layer%beam_through(g) - layer%transmittance(g)) &
                           - layer%reflectance(g)*particular_up*layer%beam_through(g)
    end do
  end subroutine respond

  pure subroutine column_fluxes(layers, sunlight, albedo, up, down)
    type(sunlit_layer), intent(in), contiguous :: layers(:)
    real(wp), intent(in) :: sunlight(groups), albedo(groups)
    real(wp), intent(out) :: up(0:), down(0:)
    type(layer_response) :: diffuse(size(layers))
    real(wp), dimension(groups, 0:size(layers)) :: beam, spectral_up, spectral_down
    integer :: level

    beam(:, 0) = sunlight
    do level = 1, size(layers)
      diffuse(level)%reflectance = layers(level)%reflectance
      diffuse(level)%transmittance = layers(level)%transmittance
      diffuse(level)%source_up = layers(level)%beam_up*beam(:, level - 1) + least_flux
      diffuse(level)%source_down = layers(level)%beam_down*beam(:, level - 1) + least_flux
      beam(:, level) = layers(level)%beam_through*beam(:, level - 1) + least_flux
    end do
    call add_layers(diffuse, albedo, albedo*beam(:, size(layers)), spectral_up, spectral_down)
    spectral_down = spectral_down + beam
    call sum_groups(spectral_up, up)
    call sum_groups(spectral_down, down)
  end subroutine column_fluxes
end module ec_shortwave
