"""Read ranking files, write PrefLib files, and save and load fitted models."""

from ._data import RankingData
from ._model_file import load_model, save_model
from ._preflib_writer import write_preflib
from ._read import read_rankings

__all__ = ["RankingData", "load_model", "read_rankings", "save_model", "write_preflib"]
