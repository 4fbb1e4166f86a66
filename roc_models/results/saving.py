"""Writes a result to a NetCDF file, and reads it back."""

import threading
from pathlib import Path

import xarray as xr

from roc_models._compat import group, make_result
from roc_models._files import read_path, replacing, require_writable_path
from roc_models._messages import InputError
from roc_models._types import Result
from roc_models.data.memory import require_memory

# xarray locks HDF5 while it moves an array, but not while it opens a file or lays it out.
_one_file_at_a_time = threading.RLock()


def save(idata: Result, path: str | Path) -> None:
    """Write a result to a file, in one step.

    A file of that name is replaced only once the new one is whole, so a save that fails leaves it
    as it was. The file holds the subjects' data, so share it as you would share those.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample`, ``pm.sample`` or `load`. Every group is written.
    path : str or path
        A NetCDF file, such as ``"fit.nc"``. `load` and ArviZ both open it, under either PyMC.

    References
    ----------
    Kumar, Carroll, Hartikainen and Martin (2019). ArviZ: a unified library for exploratory analysis
    of Bayesian models in Python. Journal of Open Source Software 4, 1143.

    Examples
    --------
    >>> import tempfile
    >>> idata = rm.fit("ca125", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rm.save(idata, f"{folder}/fit.nc")
    """
    if group(idata, "posterior") is None and group(idata, "prior") is None:
        raise InputError(
            "rm.save takes the result of rm.fit, rm.sample or pm.sample, and then a file's name; "
            f"got {type(idata).__name__} with no draws. A table has its own .to_csv()."
        )
    with _one_file_at_a_time, replacing(require_writable_path(path)) as draft:
        # The other engine, netCDF4, refuses some names that PyMC allows.
        idata.to_netcdf(str(draft), engine="h5netcdf")


def load(path: str | Path) -> Result:
    """Read a saved result whole, and leave no file open.

    The result no longer depends on the file, which can be replaced, moved or deleted. Opening a
    file never runs code from it.

    Parameters
    ----------
    path : str or path
        A file from `save`, ``--save`` or ``to_netcdf``, of this release or an earlier one.

    Returns
    -------
    InferenceData or DataTree
        Whichever the installed PyMC returns.

    References
    ----------
    Kumar, Carroll, Hartikainen and Martin (2019). ArviZ: a unified library for exploratory analysis
    of Bayesian models in Python. Journal of Open Source Software 4, 1143.

    Examples
    --------
    >>> import tempfile
    >>> idata = rm.fit("ca125", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rm.save(idata, f"{folder}/fit.nc")
    ...     again = rm.load(f"{folder}/fit.nc")
    >>> rm.summary(again).equals(rm.summary(idata))
    True
    """
    file = read_path(path)
    if not file.is_file():
        raise InputError(f"{path} is not a file. Check its name and its folder.")
    # Given a name, xarray would reuse any handle that it holds, though the file has been replaced.
    with _one_file_at_a_time, file.open("rb") as opened:
        try:
            stored = xr.open_groups(opened, engine="h5netcdf")
            groups = _read_whole(stored, path)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, RuntimeError) as error:
            raise InputError(
                f"{path} is not a saved result, or it is damaged. rm.load opens what rm.save "
                "wrote; rm.read_table opens a table of data."
            ) from error
    root = groups.pop("")
    if not groups:
        raise InputError(f"{path} is a NetCDF file, but holds no result. rm.save writes one.")
    return make_result(groups, root.attrs)


def _read_whole(stored: dict[str, xr.Dataset], path: str | Path) -> dict[str, xr.Dataset]:
    try:
        size = sum(one.nbytes for one in stored.values())
        require_memory(size, str(path), "az.from_netcdf reads only the parts that are used.")
        return {name.strip("/"): one.load().drop_encoding() for name, one in stored.items()}
    finally:
        for one in stored.values():
            one.close()
