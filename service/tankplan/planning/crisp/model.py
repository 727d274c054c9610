"""The crisp model (the paper's Model 4), in python-mip. docs/model.md has it written out, row by row."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby, pairwise
from typing import Any

import mip
import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.planning.crisp.arcs import Arc, Driver
from tankplan.planning.crisp.cbc import new_model, optimise
from tankplan.planning.drive import COST, EARLIEST, LATEST, START, WAIT, Decisions
from tankplan.planning.network import Network
from tankplan.planning.objective import Objective

Terms = dict[Any, float]


class CrispModel:
    """The flow on some of a network's arcs, with its side rows.

    Names hold only numbers, so no text of a user gets into an LP file.
    """

    def __init__(
        self, network: Network, arcs: Iterable[Arc], margin: float = 0.0, make: Callable[[], Any] = new_model
    ) -> None:
        """`margin` widens the side rows: CBC misjudges a bound within 1e-5 of a value that a plan attains."""
        self.mip = make()
        self._network, self._margin = network, margin
        self._drivers: dict[int, dict[Driver, int]] = defaultdict(dict)
        """By node, a number for each state that the driver can leave it in."""
        self._x = {arc: self.mip.add_var(f"x_{self._name(arc)}", var_type=mip.BINARY) for arc in arcs}
        self._into: dict[int, list[Arc]] = defaultdict(list)
        self._out_of: dict[int, list[Arc]] = defaultdict(list)
        for arc in self._x:
            self._out_of[arc.tail].append(arc)
            self._into[arc.head].append(arc)
        self._stops = sorted((self._into.keys() | self._out_of.keys()) - {START, network.end})

        self._row("flow_s", self._sum(self._out_of[START]), mip.EQUAL, 1)
        for node in self._stops:
            flows: dict[Driver, Terms] = defaultdict(dict)
            for arc in self._into[node]:
                flows[arc.arrives][self._x[arc]] = 1.0
            for arc in self._out_of[node]:
                flows[arc.leaves][self._x[arc]] = -1.0
            for driver, flow in flows.items():
                self._row(f"flow_{self._node_name(node, driver)}", flow, mip.EQUAL, 0)
        tails, heads = np.array([arc[:2] for arc in self._x], dtype=np.intp).reshape(-1, 2).T
        self._adds = network.fill.arc_totals(tails, heads)
        """What each arc adds to the totals."""
        if len(heads) and network.clock.has_rests:
            self._adds += np.array([arc.rest_totals for arc in self._x])
        self._amounts: list[tuple[Any, int, float]] = []
        """What the other variables add: each with a column, and its factor there."""
        if network.fill.open_amounts:
            self._add_amounts()
        for cap in network.caps:
            self._row(
                cap.name, self._terms(network.form({cap.column: 1})), mip.LESS_OR_EQUAL, cap.limit + margin
            )
        if not network.clock.windows.keys().isdisjoint(network.site[self._stops].tolist()):
            self._add_opening_hours()

    def _node_name(self, node: int, driver: Driver = ()) -> str:
        if node in (START, self._network.end):
            return "s" if node == START else "t"
        numbers = self._drivers[node]
        return self._network.node_name(node) + (
            f"d{numbers.setdefault(driver, len(numbers) + 1)}" if driver else ""
        )

    def _name(self, arc: Arc) -> str:
        ends = f"{self._node_name(arc.tail, arc.leaves)}_{self._node_name(arc.head)}"
        return ends if arc.choice is None else f"{ends}_r{arc.choice}"

    def _sum(self, arcs: list[Arc], factor: float = 1.0) -> Terms:
        return {self._x[arc]: factor for arc in arcs}

    def _row(self, name: str, terms: Terms, sense: str, bound: float) -> None:
        self.mip.add_constr(mip.LinExpr(expr=terms, const=-bound, sense=sense), name)

    def _add_amounts(self) -> None:
        """Adds the rows of partial fills. Each arc carries the fuel left above the reserve at its head."""
        network = self._network
        need, reach = network.need.tolist(), network.reach.tolist()
        spare, backup = {}, self._add_backup()
        for arc, x in self._x.items():
            name, lacking = self._name(arc), need[arc.head] - reach[arc.tail]
            if arc.tail == START:
                # It is below 0 where the vehicle sets out below its reserve, on the backup.
                burnt = max(need[arc.head] - network.burns_from, 0)
                spare[arc] = self.mip.add_var(f"spare_{name}", lb=-mip.INF if network.backup else 0)
                self._row(f"tank_{name}", {spare[arc]: 1, x: lacking - burnt}, mip.EQUAL, 0)
                if arc in backup:
                    self._row(f"first_backup_{name}", {backup[arc]: 1, x: -burnt}, mip.EQUAL, 0)
                continue
            spare[arc] = self.mip.add_var(f"spare_{name}")
            terms = {x: lacking, backup[arc]: -1} if arc in backup else {x: min(lacking, 0)}
            self._row(f"tank_{name}", {spare[arc]: 1} | terms, mip.LESS_OR_EQUAL, 0)
            if arc in backup and (network.leftover_price or not network.backup_allowed[-1]):
                self._only_at_the_reserve(arc, backup[arc], spare[arc])
        for arc in self._into[network.end] if network.leftover_price else ():
            self._amounts += [
                (self._x[arc], COST, network.leftover_price * (network.full[-1] - need[-1])),
                (spare[arc], COST, -network.leftover_price),
            ]
        for node in self._stops:
            name, leaving = self._node_name(node), self._out_of[node]
            balance = {spare[arc]: -1.0 for arc in self._into[node]} | {spare[arc]: 1.0 for arc in leaving}
            balance |= {self._x[arc]: need[arc.head] - need[node] + network.detour[node] for arc in leaving}
            balance |= {backup[arc]: -1.0 for arc in leaving if arc in backup}
            if network.idle[node]:
                self._row(f"fuel_{name}", balance, mip.EQUAL, 0)
                continue
            amount = self.mip.add_var(f"buy_{name}")
            self._amounts.append((amount, COST, float(network.price[node])))
            self._row(f"fuel_{name}", {amount: -1.0} | balance, mip.EQUAL, 0)
            if network.least[node]:
                least = max(network.least[node] - self._margin, 0)
                self._row(
                    f"min_purchase_{name}", {amount: 1} | self._sum(leaving, -least), mip.GREATER_OR_EQUAL, 0
                )

    def _only_at_the_reserve(self, arc: Arc, burnt: Any, spare: Any) -> None:
        """Keeps an arc from burning backup with fuel to spare, which pays only if fuel is left at the end."""
        network, name = self._network, self._name(arc)
        burns = self.mip.add_var(f"on_backup_{name}", var_type=mip.BINARY)
        most = max(network.reach[arc.tail] - network.need[arc.head], 0)
        self._row(
            f"burns_{name}",
            {burnt: 1, burns: -network.backup_allowed[arc.head] - self._margin},
            mip.LESS_OR_EQUAL,
            0,
        )
        self._row(f"at_reserve_{name}", {spare: 1, burns: most}, mip.LESS_OR_EQUAL, most)

    def _add_backup(self) -> dict[Arc, Any]:
        """The backup burnt on each arc that may burn any."""
        network, burnt = self._network, {}
        for arc, x in self._x.items():
            if network.backup and (allowed := float(network.backup_allowed[arc.head])):
                burnt[arc] = amount = self.mip.add_var(f"backup_{self._name(arc)}")
                self._row(
                    f"on_arc_{amount.name}", {amount: 1, x: -allowed - self._margin}, mip.LESS_OR_EQUAL, 0
                )
                self._amounts += [(amount, COST, network.backup.price), (amount, network.backup.column, 1.0)]
        return burnt

    def _add_opening_hours(self) -> None:
        """Adds rows by which each stop picks a window of its station that holds the time lost before it."""
        network = self._network
        adds = dict(zip(self._x, self._adds.tolist(), strict=True))
        sites = [
            (site, [arc for node in nodes for arc in self._into[node]])
            for site, nodes in groupby(self._stops, key=network.site.item)
        ]
        most_lost = sum(max((adds[arc][LATEST] for arc in entering), default=0) for _, entering in sites)
        lost: dict[int, Terms] = {EARLIEST: {}, LATEST: {}}
        for site, entering in sites:
            if site in network.clock.windows and entering:
                name = self._node_name(entering[0].head)
                for column, word in ((EARLIEST, "earliest"), (LATEST, "latest")):
                    total = self.mip.add_var(f"{word}_{name}")
                    self._row(f"lost_{word}_{name}", lost[column] | {total: -1}, mip.EQUAL, 0)
                    lost[column] = {total: 1}
                picks = {
                    self.mip.add_var(f"window_{name}_{number}", var_type=mip.BINARY): window
                    for number, window in enumerate(network.clock.windows[site], 1)
                }
                opens = {pick: -max(window[0] - self._margin, 0) for pick, window in picks.items()}
                closes = {
                    pick: max(most_lost - window[1] - self._margin, 0) for pick, window in picks.items()
                }
                rested = {self._x[arc]: arc.rested for arc in entering if arc.rested}
                self._row(f"open_{name}", dict.fromkeys(picks, 1.0) | self._sum(entering, -1), mip.EQUAL, 0)
                self._row(f"opens_{name}", lost[EARLIEST] | rested | opens, mip.GREATER_OR_EQUAL, 0)
                self._row(f"closes_{name}", lost[LATEST] | rested | closes, mip.LESS_OR_EQUAL, most_lost)
            for column, terms in lost.items():
                terms.update({self._x[arc]: adds[arc][column] for arc in entering})

    def _terms(self, form: Floats) -> Terms:
        """A linear form of the totals, in the variables, with y_j = Σ_i x_ij."""
        terms = dict(zip(self._x.values(), (self._adds @ form).tolist(), strict=True))
        for variable, column, factor in self._amounts:
            terms[variable] = terms.get(variable, 0) + factor * form.item(column)
        return {variable: factor for variable, factor in terms.items() if factor}

    @contextmanager
    def at_most(self, objective: Objective, value: float) -> Iterator[None]:
        """Rules out, inside the block, the plans whose value is greater."""
        with self._rows_for_now():
            for number, (form, offset) in enumerate(zip(objective.forms, objective.offsets, strict=True)):
                self._row(f"at_most_{number}", self._terms(form), mip.LESS_OR_EQUAL, value - offset)
            yield

    @contextmanager
    def minimising(self, objective: Objective) -> Iterator[None]:
        with self._rows_for_now():
            self.minimise(objective)
            yield

    @contextmanager
    def _rows_for_now(self) -> Iterator[None]:
        before = self.mip.num_rows
        yield
        if added := [self.mip.constrs[row] for row in range(before, self.mip.num_rows)]:
            self.mip.remove(added)

    @contextmanager
    def only_through(self, nodes: tuple[int, ...]) -> Iterator[None]:
        """Rules out, inside the block, the plans that do not make exactly these stops."""
        with self._rows_for_now():
            self._row("only_through", self._sum(self._between(nodes)), mip.EQUAL, len(nodes) + 1)
            yield

    def _between(self, nodes: tuple[int, ...]) -> list[Arc]:
        legs = pairwise((START, *nodes, self._network.end))
        return [arc for tail, head in legs for arc in self._out_of[tail] if arc.head == head]

    def shut_out(self, nodes: tuple[int, ...]) -> None:
        self._row(f"not_{self.mip.num_rows}", self._sum(self._between(nodes)), mip.LESS_OR_EQUAL, len(nodes))

    def minimise(self, objective: Objective) -> None:
        if len(objective.forms) == 1:
            terms = self._terms(objective.forms[0])
            largest = max(map(abs, terms.values()), default=1.0)
            terms = {variable: factor * 1000 / largest for variable, factor in terms.items()}
        else:
            loss = self.mip.add_var(f"loss_{self.mip.num_cols}", lb=-mip.INF)
            for number, (form, offset) in enumerate(zip(objective.forms, objective.offsets, strict=True)):
                self._row(f"{loss.name}_{number}", self._terms(form) | {loss: -1}, mip.LESS_OR_EQUAL, -offset)
            terms = {loss: 1000}
        self.mip.objective = mip.LinExpr(expr=terms, sense=mip.MINIMIZE)

    def state_for_reading(self, objective: Objective) -> None:
        """Gives the two objectives variables of their own, and minimises the method's loss in them."""
        totals = {}
        for column, name in ((COST, "cost"), (WAIT, "wait_score")):
            totals[column] = self.mip.add_var(name, lb=-mip.INF)
            definition = self._terms(self._network.form({column: 1})) | {totals[column]: -1}
            self._row(f"total_{name}", definition, mip.EQUAL, 0)
        loss = self.mip.add_var("loss", lb=-mip.INF, obj=1)
        for number, (form, offset) in enumerate(zip(objective.forms, objective.offsets, strict=True), 1):
            terms = {total: float(form[column]) for column, total in totals.items()} | {loss: -1}
            self._row(f"method_{number}", terms, mip.LESS_OR_EQUAL, -offset)

    def solve(self, seconds: float) -> tuple[Decisions | None, bool]:
        """CBC's best plan if it has one, and whether it proved its answer."""
        solved, proved = optimise(self.mip, seconds)
        if not solved:
            return None, proved
        arcs = sorted(arc for arc, x in self._x.items() if x.x > 0.5)
        choices = tuple(arc.choice for arc in arcs if arc.choice is not None)
        return Decisions(tuple(arc.head for arc in arcs[:-1]), choices), proved
