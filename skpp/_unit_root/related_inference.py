"""Running DF-GLS, Ng-Perron or Zivot-Andrews on a checked sample, and building its result."""

import numpy as np

from skpp._distributions.related import pvalue
from skpp._statistics import adf, gls
from skpp._statistics import zivot_andrews as break_statistics
from skpp._statistics.block import MIN_LENGTH
from skpp._statistics.lag_rules import Lags
from skpp._unit_root.related_results import DfglsResult, NgPerronResult, ZivotAndrewsResult
from skpp._unit_root.sample import Sample, UntestableError

TRIM = 0.15


def dfgls(sample: Sample, trend: str, lags: Lags, alpha: float) -> DfglsResult:
    """Run DF-GLS."""
    test = _gls(sample, trend, lags, modified=False)
    return DfglsResult(
        *_figures(test, "dfgls", trend), int(test.lags[0]), int(test.nobs[0]), trend, alpha
    )


def ng_perron(sample: Sample, trend: str, lags: Lags, alpha: float) -> NgPerronResult:
    """Run Ng-Perron."""
    test, scale = _gls(sample, trend, lags, modified=True), float(sample.block.scale[0])
    return NgPerronResult(
        *_figures(test, "mzt", trend),
        int(test.lags[0]),
        int(test.nobs[0]),
        trend,
        alpha,
        *_figures(test, "mza", trend),
        *_figures(test, "msb", trend),
        *_figures(test, "mpt", trend),
        long_run_variance=float(test.long_run_variance[0]) * scale * scale,
    )


def zivot_andrews(
    sample: Sample, trend: str, lags: Lags, alpha: float, trim: float = TRIM
) -> ZivotAndrewsResult:
    """Run Zivot-Andrews."""
    block, dummies = sample.block, len(break_statistics.DUMMIES[trend])
    sample.require(MIN_LENGTH + dummies)
    length, most = int(block.lengths[0]), adf.most_lags(block.lengths, "ct", dummies)
    fixed = sample.fixed_lags(lags, most)
    used = int((np.minimum(adf.aic_lags(block, "ct"), most) if fixed is None else fixed)[0])
    tried = break_statistics.breaks(length, trend, used, trim)
    if not len(tried):
        raise UntestableError(
            f"With {used} lags and trim={trim:.3g}, no break in the series {sample.name!r} leaves "
            "both regimes enough rows. Lower lags or trim, or supply more data."
        )
    test = break_statistics.zivot_andrews(block, trend, used, tried)
    sample.refuse_problems(test.problems)
    return ZivotAndrewsResult(
        statistic=test.statistic,
        pvalue=pvalue("break", test.statistic, trend, trim),
        lags=used,
        nobs=length - 1 - used,
        trend=trend,
        alpha=alpha,
        trim=trim,
        break_index=test.old_regime - 1,
        break_label=sample.label(test.old_regime - 1),
    )


def _gls(sample: Sample, trend: str, lags: Lags, *, modified: bool) -> gls.Gls:
    block = sample.block
    fixed = sample.fixed_lags(lags, adf.most_lags(block.lengths, "n"))
    used = gls.choose_lags(block, trend, modified=modified) if fixed is None else fixed
    test = gls.gls_tests(block, trend, used)
    sample.refuse_problems(test.problems)
    return test


def _figures(test: gls.Gls, name: str, trend: str) -> tuple[float, float]:
    statistic = float(getattr(test, name)[0])
    return statistic, pvalue(name, statistic, trend)
