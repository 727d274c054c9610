"""What a copy that runs Tankplan 0.2.0 can read. It refuses a whole page if a vehicle has a newer field."""

from tankplan.domain.units import worked_out
from tankplan.schemas.preferences import Preferences
from tankplan.schemas.tank import VehicleTank
from tankplan.schemas.vehicle import Vehicle

USER_AGENT = "tankplan"
"""What 0.2.0 calls itself. Later versions add their number."""

_TANK_FIELDS = {
    *("fuel", "capacity", "consumption_per_100km", "consumption", "consumption_by_speed", "mass_kg"),
    *("consumption_margin", "reserve", "min_on_arrival", "backup", "grades", "vehicle_class", "pressure_bar"),
    *("connectors", "charging_curve", "curve_shape", "max_ac_kw", "max_percent", "charge_step_percent"),
}
_PREFERENCE_FIELDS = {
    *(
        "defaults",
        "fill",
        "crisp_form",
        "scale",
        "method",
        "solver",
        "wait_weight",
        "gamma",
        "value_per_hour",
    ),
    *("wait_confidence", "deadline_confidence", "optimism", "min_purchase", "stop_minutes", "max_stops"),
    *("must_stop_at", "avoid", "brands", "discounts", "max_price_age_days", "assumed_price", "currency"),
    "exchange_rates",
}


def as_released(vehicle: Vehicle) -> Vehicle:
    """The vehicle with only the fields of 0.2.0, and with no arithmetic in its tank's amounts."""
    tank, preferences = vehicle.tank, vehicle.preferences
    amounts = {name: getattr(tank, name) for name in ("capacity", "reserve", "min_on_arrival")}
    tank = tank.model_copy(
        update={name: worked_out(it) for name, it in amounts.items() if isinstance(it, str)}
    )
    fields = {name: getattr(vehicle, name) for name in vehicle.given()}
    fields["tank"] = VehicleTank(**{name: getattr(tank, name) for name in tank.given() & _TANK_FIELDS})
    if "preferences" in fields:
        known = preferences.given() & _PREFERENCE_FIELDS
        fields["preferences"] = Preferences(**{name: getattr(preferences, name) for name in known})
    return Vehicle(**fields)
