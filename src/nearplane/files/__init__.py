"""Arrays in and out of .mat, .npz, .npy and HDF5 files. Nothing is ever unpickled."""

from nearplane.files._load import load
from nearplane.files._save import save

__all__ = ["load", "save"]
