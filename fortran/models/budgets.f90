!> Budgets of energy, water, dry air and CO2: what the model holds, counted apart from the fluxes that it reports.
module ec_budgets
  use ec_kinds, only: dp
  use ec_constants, only: vaporisation_heat, fusion_heat, co2_sublimation_heat
  use ec_gas_mixture, only: gas_co2
  use ec_globe, only: globe_type
  use ec_gcm_physics, only: vapour, cloud_liquid, cloud_ice, co2_ice
  use ec_output_variables, only: budget_variables, toa_imbalance, energy_storage, energy_residual, energy_fixer, &
                                 dissipation, air_water_residual, water_residual, water_fixer, dry_mass_error, &
                                 dry_mass_fixer, outside_radiation_range, co2_mass_error, salt_error, &
                                 rsdt, rsut, rlut, pr, evspsbl
  implicit none (type, external)
  private
  public :: take_stock, budgets_since, stored_energy, solid_co2

  !> The places in a stock. New ones go at the end, since restarts hold it.
  integer, parameter :: energy = 1, air_water = 2, all_water = 3, energy_added = 4, energy_dissipated = 5, &
                        mass_added = 6, water_added = 7, layers = 8, layers_outside = 9
  integer, parameter, public :: stock_size = 9

contains

  !> Global means, in J m-2 and kg m-2, and the running totals of the fixers.
  function take_stock(model) result(stock)
    type(globe_type), intent(in) :: model
    real(dp) :: stock(stock_size)

    stock = 0
    if (.not. model%has_physics) return
    stock(energy) = stored_energy(model)
    if (allocated(model%statistical)) then
      stock(air_water) = model%air_grid%mean(model%statistical%air%water)
      stock(layers) = model%statistical%radiated_layers
    else
      stock(air_water) = tracer_mass(model, vapour) + tracer_mass(model, cloud_liquid) + tracer_mass(model, cloud_ice)
      stock(layers) = model%physics%radiated_layers
    end if
    stock(all_water) = stock(air_water) + model%grid%mean(model%sea%share*model%sea%water())
    if (allocated(model%surface%land)) then
      stock(all_water) = stock(all_water) + model%grid%mean(model%map%land*model%surface%land%all_water())
    end if
    stock(energy_added) = model%totals%energy_fixer
    stock(energy_dissipated) = model%totals%dissipation
    stock(mass_added) = model%totals%mass_fixer
    stock(water_added) = model%totals%water_fixer
    stock(layers_outside) = model%layers_outside()
  end function take_stock

  !> Global mean [J m-2].
  pure real(dp) function stored_energy(model)
    type(globe_type), intent(in) :: model

    if (allocated(model%statistical)) then
      stored_energy = model%statistical%air%energy()
    else
      stored_energy = model%dynamics%energy(model%state) + vaporisation_heat*tracer_mass(model, vapour) &
                      - fusion_heat*tracer_mass(model, cloud_ice)
    end if
    stored_energy = stored_energy + model%grid%mean(model%sea%share*(model%sea%energy() + model%surface%energy()))
    if (allocated(model%sea%deep)) stored_energy = stored_energy + model%sea%deep%energy()
    if (allocated(model%physics%co2)) then
      stored_energy = stored_energy + model%physics%co2%enthalpy - co2_sublimation_heat*solid_co2(model)
    end if
    if (.not. allocated(model%surface%land)) return
    stored_energy = stored_energy + model%grid%mean(model%map%land*model%surface%land%energy())
  end function stored_energy

  !> In air, cloud and frost. The gas is what the surface pressure holds besides the other gases [kg m-2].
  pure real(dp) function co2_mass(model)
    type(globe_type), intent(in) :: model

    co2_mass = solid_co2(model) + model%grid%mean(model%state%surface_pressure)/model%planet%gravity &
               - (sum(model%planet%gas_mass) - model%planet%gas_mass(gas_co2))
  end function co2_mass

  !> [kg m-2]
  pure real(dp) function solid_co2(model)
    type(globe_type), intent(in) :: model

    solid_co2 = tracer_mass(model, co2_ice) + model%grid%mean(model%surface%frost_map())
  end function solid_co2

  function budgets_since(model, old_stock, seconds, means) result(budgets)
    type(globe_type), intent(in) :: model
    real(dp), intent(in) :: old_stock(stock_size)
    real(dp), intent(in) :: seconds   !< since the old stock was taken [s]
    real(dp), intent(in) :: means(:)  !< global means of the maps over that time
    real(dp) :: budgets(size(budget_variables))
    real(dp) :: change(stock_size)

    change = take_stock(model) - old_stock
    budgets(toa_imbalance) = means(rsdt) - means(rsut) - means(rlut)
    budgets(energy_storage) = change(energy)/seconds
    budgets(energy_residual) = budgets(energy_storage) - budgets(toa_imbalance) - model%sea%geothermal_flux
    budgets(energy_fixer) = change(energy_added)/seconds
    budgets(dissipation) = change(energy_dissipated)/seconds
    budgets(air_water_residual) = change(air_water)/seconds - means(evspsbl) + means(pr)
    budgets(water_residual) = change(all_water)/seconds
    budgets(water_fixer) = change(water_added)/seconds
    if (allocated(model%statistical)) then
      budgets(dry_mass_error) = model%air_grid%mean(model%statistical%air%faces%mass)/sum(model%planet%gas_mass) - 1
    else
      budgets(dry_mass_error) = model%grid%mean(model%state%surface_pressure)/model%planet%surface_pressure() - 1
    end if
    budgets(dry_mass_fixer) = change(mass_added)
    budgets(outside_radiation_range) = change(layers_outside)/max(change(layers), 1.0_dp)
    budgets(salt_error) = 0
    if (allocated(model%sea%deep)) budgets(salt_error) = model%sea%deep%salt_error()
    budgets(co2_mass_error) = 0
    if (.not. allocated(model%physics%co2)) return
    if (model%physics%co2%total > 0) budgets(co2_mass_error) = co2_mass(model)/model%physics%co2%total - 1
  end function budgets_since

  !> Global mean [kg m-2].
  pure real(dp) function tracer_mass(model, tracer)
    type(globe_type), intent(in) :: model
    integer, intent(in) :: tracer
    integer :: k

    tracer_mass = 0
    do k = 1, model%levels%count
      tracer_mass = tracer_mass + model%levels%thickness(k)/model%planet%gravity &
                    *model%grid%mean(real(model%state%surface_pressure, dp)*model%state%tracers(:, k, :, tracer))
    end do
  end function tracer_mass
end module ec_budgets
