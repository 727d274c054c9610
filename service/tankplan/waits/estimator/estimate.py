"""Reports and status history in, a trapezoid for each hour of the week out. docs/waits.md has the steps."""

import numpy as np

from tankplan.domain.arrays import Flags, Floats
from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.waits.estimator.arrivals import Arrivals
from tankplan.waits.estimator.changepoint import since_last_change
from tankplan.waits.estimator.history import History, quantiles
from tankplan.waits.estimator.key_votes import merge_dissenting_keys
from tankplan.waits.estimator.outlier_clusters import is_outlier_cluster, without_outlier_clusters
from tankplan.waits.estimator.reporter_weights import weigh_reporters
from tankplan.waits.estimator.weekly_pattern import WeeklyPattern, fit_weekly_pattern
from tankplan.waits.profile import HOURS_A_WEEK, Week, trust_in

_LEVELS = np.linspace(0.025, 0.975, 39)
_AT_5, _AT_50, _AT_70, _AT_95 = 1, 19, 27, 37
# Hours whose typical waits differ by less than about this, on the log scale, share their spread.
_ALIKE = 0.35
# Less evidence than this may share an hour by chance.
_MIN_GROUP = 3
# Hours of status are worth this much of a report against the default: one day's tells little of the next's.
_EVIDENCE_AN_HOUR = 1 / 12


def estimate(history: History, default: FuzzyMinutes) -> Week:
    history = weigh_reporters(merge_dissenting_keys(history), default)
    history = since_last_change(without_outlier_clusters(history, default))
    fit = _fit(history)
    outliers = _outliers(history, fit, default)
    if outliers.any():
        history = history.only(~outliers)
        fit = _fit(history)

    hour_evidence = 1 / fit.variance
    by_hour = np.expm1(_hourly_quantiles(history, fit)).clip(0, history.minutes.max())
    overall = quantiles(history.minutes, history.weights, _LEVELS)
    trust = (hour_evidence**2 / (hour_evidence**2 + 1))[:, None]
    spread = trust * by_hour + (1 - trust) * overall
    return Week(_trapezoids(spread, spread.mean(axis=1)), hour_evidence, history.weights.sum())


def estimate_with_status(arrivals: Arrivals, reported: Week | None) -> Week:
    """The same fit, of an operator's status. That needs none of the screening that vehicles' reports do.

    Status cannot see the cars in a queue, so it is a lower bound. Where the reports say more, they hold.
    """
    minutes, weights, hours = arrivals.samples()
    if minutes.any():
        fit = fit_weekly_pattern(np.log1p(minutes), weights, hours)
        points, hour_evidence = _trapezoids(*_scaled_spread(minutes, weights, fit)), 1 / fit.variance
    else:
        points, hour_evidence = np.zeros((HOURS_A_WEEK, 4)), np.full(HOURS_A_WEEK, weights.sum())
    week = Week(points, hour_evidence, weights.sum() * _EVIDENCE_AN_HOUR)
    if reported is None:
        return week
    evidence = week.evidence + reported.evidence
    points = np.maximum(*(it.points * trust_in(it.evidence) / trust_in(evidence) for it in (week, reported)))
    return Week(points, week.hour_evidence + reported.hour_evidence, evidence)


def _fit(history: History) -> WeeklyPattern:
    return fit_weekly_pattern(np.log1p(history.minutes), history.weights, history.hours)


def _outliers(history: History, fit: WeeklyPattern, default: FuzzyMinutes) -> Flags:
    """The reports beyond Tukey's fences for their hour, if the wait or the hour's level is a long one."""
    low, high = quantiles(fit.errors, history.weights, (0.25, 0.75))
    reach = max(1.5 * (high - low), np.log(2))
    too_long = (fit.errors > high + reach) & (history.minutes > 2 * default.outer_4)
    too_short = (fit.errors < low - reach) & (fit.level[history.hours] > np.log1p(default.a4))
    outliers: Flags = np.zeros_like(too_long)
    for group in (too_long, too_short):
        # Where they have taken over, at some hours or at all, the queue has changed.
        if history.weights[group].sum() < _MIN_GROUP or is_outlier_cluster(history, group):
            outliers |= group
    return outliers


def _hourly_quantiles(history: History, fit: WeeklyPattern) -> Floats:
    """An hour's level plus the errors at hours like it: a rush hour scatters differently from the night."""
    level = fit.level
    of_report = level[history.hours]
    knots = np.arange(level.min(), level.max() + _ALIKE, _ALIKE)
    order = np.argsort(fit.errors, kind="stable")
    errors, weights, of_report = fit.errors[order], history.weights[order], of_report[order]
    likeness = np.exp(-(((of_report - knots[:, None]) / _ALIKE) ** 2) / 2) + 1e-6
    spreads = np.array([quantiles(errors, weights * alike, _LEVELS) for alike in likeness])
    return np.column_stack([level + np.interp(level, knots, spread) for spread in spreads.T])


def _scaled_spread(minutes: Floats, weights: Floats, fit: WeeklyPattern) -> tuple[Floats, Floats]:
    """Each hour's quantiles and mean, where most waits are 0: the hour's level sets how many are not."""
    minutes, weights = minutes[minutes > 0], weights[minutes > 0]
    chance = (fit.level / np.average(np.log1p(minutes), weights=weights)).clip(1e-9, 1)
    among_waits = 1 - (1 - _LEVELS) / chance[:, None]
    spread = np.where(among_waits > 0, quantiles(minutes, weights, among_waits), 0)
    return spread, chance * np.average(minutes, weights=weights)


def _trapezoids(spread: Floats, mean: Floats) -> Floats:
    """a1 to a4 for each hour, from its quantiles and its mean."""
    # A deadline at belief 0.5 adds up a2. Queues are skewed, so a sum of medians would be late too often.
    a2 = np.maximum(spread[:, _AT_50], mean)
    points = np.column_stack((spread[:, _AT_5], a2, spread[:, _AT_70], spread[:, _AT_95]))
    return np.maximum.accumulate(points, axis=1)
