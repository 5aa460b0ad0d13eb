"""skpp as a target transform of mlforecast. It needs the extra `mlforecast`."""

try:
    import mlforecast.target_transforms as _target_transforms  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "skpp.mlforecast needs the package mlforecast. Install it with `pip install mlforecast`, "
        "or install skpp with its extra: `pip install 'skpp[mlforecast]'`.",
        name=error.name,
    ) from error

from skpp.mlforecast._transform import PPDifferences

__all__ = ["PPDifferences"]
