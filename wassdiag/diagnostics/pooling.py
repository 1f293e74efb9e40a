"""A run's every kept draw, as the estimate and the tests of a difference take it."""

from wassdiag.estimators.split.moments import Moments, covariance_spans
from wassdiag.estimators.split.shape_bounds import Pooled
from wassdiag.measures.pooling import grouped_draws
from wassdiag.measures.usable_draws import Side


def pool_run(side: Side, groups: int) -> Pooled:
    spans = covariance_spans(len(side.run.names))
    moments = Moments(grouped_draws(side, groups), groups, side.pooled, spans)
    return Pooled(moments, side.pooled, side.effective_count)
