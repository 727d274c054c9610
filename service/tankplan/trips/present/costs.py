"""What a plan's stops cost, each at its own time and for its own length."""

from functools import cache

from tankplan.planning.drive import Drive
from tankplan.planning.replay import Timeline, minutes_lost
from tankplan.trips.prepare.formulation import Formulation
from tankplan.trips.prepare.stop_option import StopOption
from tankplan.trips.prepare.tariffs import Charge, Purchase, TimedTariff, standing_minutes


class Costs:
    """The costs of any plan of one trip. `index` is always that of a stop's option."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, self._candidates = formulation, formulation.candidates
        self.charge, self._tariff = cache(self._charge), cache(self._tariff_at)

    def purchases(self, indexes: list[int], drive: Drive, log: Timeline) -> list[Purchase]:
        """Their times are worked out only if a tariff needs them."""
        found = [Purchase(log.arrivals[number], log.bought[number]) for number in range(len(indexes))]
        if self._formulation.tariffs:
            lost = minutes_lost(self._formulation.problem, indexes, drive)
            found = [
                own._replace(
                    minutes_lost=lost[n].most_likely, standing_minutes=standing_minutes(drive.pauses, n)
                )
                for n, own in enumerate(found)
            ]
        return found

    def charging_minutes(self, index: int, purchase: Purchase) -> float:
        curve, power = self._formulation.trip.tank.charging_curve, self._candidates.options[index].power
        if curve is None or power is None:
            return 0.0
        return curve.minutes(purchase.level, purchase.level + purchase.amount, power.kw, power.is_ac)

    def _charge(self, index: int, purchase: Purchase) -> Charge:
        option = self._candidates.options[index]
        if option.tariffs:
            tariff = self._tariff(index, purchase.minutes_lost)
            return tariff.charge(purchase, self.charging_minutes(index, purchase))
        billed = purchase.amount * (1 + self._formulation.trip.tank.charging_loss)
        for_time = option.price_per_minute and option.price_per_minute * self.charging_minutes(
            index, purchase
        )
        fees = for_time + option.session_fee
        # Only its VAT comes off a fee.
        net_cost = option.net_price * billed + fees * option.refund.net_share
        return Charge(option.price * billed + fees, net_cost, option.price, 0.0)

    def _tariff_at(self, index: int, minutes_lost: float) -> TimedTariff:
        return self._candidates.tariff_at(index, minutes_lost + self._formulation.waits[index][0].most_likely)

    def option(self, index: int, purchase: Purchase) -> StopOption:
        """The option with the prices of this stop, in place of those that sum up its tariff."""
        option = self._candidates.options[index]
        if not option.tariffs or not option.outlet:
            return option
        tariff = self._tariff(index, purchase.minutes_lost)
        (per_kwh, per_minute, fee), deal = tariff.listed, tariff.at_start.deal
        outlet = option.outlet._replace(
            price=round(per_kwh, 6),
            price_per_minute=round(per_minute, 6) or None,
            session_fee=round(fee, 6) or None,
            price_is_estimate=tariff.is_estimate,
        )
        return option._replace(
            price=self.charge(index, purchase).price, outlet=outlet, contract=deal and deal.contract
        )

    def net_total(self, solved_for: Formulation, indexes: list[int], drive: Drive, log: Timeline) -> float:
        """The drive's net cost. It was worked out for the times of `solved_for`, which may not be its own."""
        total = drive.cost
        if self._candidates.priced_by_clock:
            for index, purchase in zip(indexes, self.purchases(indexes, drive, log), strict=True):
                if assumed := solved_for.tariffs.get(index):
                    total -= assumed.charge(purchase, self.charging_minutes(index, purchase)).net_cost
                    total += self.charge(index, purchase).net_cost
        return total
