"""Running Phillips-Perron, ADF or KPSS on a checked sample, and building its result."""

import numpy as np
from scipy.special import ndtr, stdtr

from skpp._distributions import dickey_fuller, finite_sample, kpss_limit
from skpp._statistics import adf as adf_statistics
from skpp._statistics import kpss as kpss_statistics
from skpp._statistics import phillips_perron as pp_statistics
from skpp._statistics.block import Floats, Ints
from skpp._statistics.lag_rules import Lags
from skpp._unit_root.results import AdfResult, KpssResult, PhillipsPerronResult
from skpp._unit_root.sample import Sample


def phillips_perron(
    sample: Sample, trend: str, lags: Lags, alpha: float, method: str
) -> PhillipsPerronResult:
    """Run Phillips-Perron."""
    test = pp_statistics.phillips_perron(sample.block, trend, lags)
    fit, scale = test.regression, float(sample.block.scale[0])
    sample.refuse_problems(test.problems)
    if test.too_many_lags[0]:
        raise sample.too_many_lags(lags, fit.nobs[0] - 1)
    gamma, std_err = float(fit.slope.gamma[0]), float(fit.slope.std_err[0])
    return PhillipsPerronResult(
        statistic=float(test.z_t[0]),
        pvalue=_pvalue("tau", test.z_t, trend, fit.nobs, method),
        lags=int(test.lags[0]),
        nobs=int(fit.nobs[0]),
        trend=trend,
        alpha=alpha,
        rho_statistic=float(test.z_rho[0]),
        rho_pvalue=_pvalue("rho", test.z_rho, trend, fit.nobs, method),
        rho=1 + gamma,
        t_statistic=gamma / std_err,
        short_run_variance=float(test.gamma0[0]) * scale * scale,
        long_run_variance=float(test.lambda2[0]) * scale * scale,
        _method=method,
        _fit=fit,
        _scale=sample.block.scale,
    )


def adf(sample: Sample, trend: str, lags: Lags, alpha: float, method: str) -> AdfResult:
    """Run ADF."""
    terms = "c" if trend == "drift" else trend
    fixed = sample.fixed_lags(lags, adf_statistics.most_lags(sample.block.lengths, terms))
    test = adf_statistics.adf(sample.block, terms, fixed)
    sample.refuse_problems(test.problems)

    f_statistic = f_pvalue = rho_pvalue = np.nan
    if trend == "drift":
        pvalue = float(stdtr(test.dof, test.tau)[0])
    else:
        pvalue = _pvalue("tau", test.tau, trend, test.nobs, method)
        rho_pvalue = _pvalue("rho", test.rho_statistic, trend, test.nobs, method)
    if trend in ("c", "ct"):
        score = finite_sample.normal_score("phi", test.f_statistic, trend, test.nobs)
        f_statistic, f_pvalue = float(test.f_statistic[0]), float(ndtr(-score[0]))
    return AdfResult(
        statistic=float(test.tau[0]),
        pvalue=pvalue,
        lags=int(test.lags[0]),
        nobs=int(test.nobs[0]),
        trend=trend,
        alpha=alpha,
        rho_statistic=float(test.rho_statistic[0]),
        rho_pvalue=rho_pvalue,
        f_statistic=f_statistic,
        f_pvalue=f_pvalue,
        _method=method,
        _dof=int(test.dof[0]),
    )


def kpss(sample: Sample, trend: str, lags: Lags, alpha: float) -> KpssResult:
    """Run KPSS."""
    test, nobs = kpss_statistics.kpss(sample.block, trend, lags), int(sample.block.lengths[0])
    sample.refuse_problems(test.problems)
    if test.too_many_lags[0]:
        raise sample.too_many_lags(lags, nobs - 1)
    pvalue = float(kpss_limit.pvalue(test.statistic, trend)[0])
    return KpssResult(float(test.statistic[0]), pvalue, int(test.lags[0]), nobs, trend, alpha)


def _pvalue(name: str, statistic: Floats, trend: str, nobs: Ints, method: str) -> float:
    return float(dickey_fuller.pvalue(name, statistic, trend, nobs, method)[0])
