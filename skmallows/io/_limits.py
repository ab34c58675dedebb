"""What the readers accept. The largest such files are read within 8 GB of memory."""

MAX_BYTES = 2**28
MAX_CELLS = 100_000_000

_ADVICE = "count_rankings takes larger data in chunks."


def check_n_cells(n_rows: int, n_columns: int) -> None:
    if n_rows * n_columns > MAX_CELLS:
        raise ValueError(
            f"{n_rows:,} rows of {n_columns:,} columns is past the limit of "
            f"{MAX_CELLS:,} cells. {_ADVICE}"
        )


def check_n_bytes(n_bytes: int) -> None:
    if n_bytes > MAX_BYTES:
        raise ValueError(
            f"The file, unpacked, is past the limit of {MAX_BYTES:,} bytes. {_ADVICE}"
        )
