"""The table that opens the manual's page, gathered from the stored results."""

from .results import Stored, Table


def _cell(name: str, row: str, column: str) -> str:
    table = Stored.load(name).table
    [cells] = (cells for cells in table.rows if cells[0] == row)
    return cells[table.header.index(column)].partition(", ")[0]


def _share_of_seeds(name: str, column: str) -> str:
    table = Stored.load(name).table
    counts = [int(cells[table.header.index(column)]) for cells in table.rows]
    return f"{sum(counts) / (5 * len(counts)):.0%}"


def headline() -> Table:
    em, rows = "EM, 10 starts", []

    def add(what: str, name: str, row: str, ours: str, other: str, who: str) -> None:
        cells = (_cell(name, row, column) for column in (ours, other))
        rows.append([what, *cells, who])

    paper = "paper_experiment.as_published"
    add(
        "Exact centers, the paper's experiment",
        paper,
        "all",
        "default",
        "published",
        "the paper",
    )
    add(
        "Exact centers, overlapping groups",
        "overlapping_groups.by_distance",
        "all",
        "default",
        em,
        "EM",
    )
    add(
        "The right number of groups",
        "choosing_k.mallows_groups",
        "all",
        "auto",
        em,
        "EM with BIC",
    )
    split = _cell("choosing_k.one_population", "all", "MallowsMixture2")
    rows.append(["One population is wrongly split", split, "", ""])
    reached = (
        _share_of_seeds("real_data.best_known", one) for one in ("MallowsMixture", em)
    )
    rows.append(["The best known fit, 22 real cases", *reached, "EM"])
    hits = _share_of_seeds("real_data.harder", "hits")
    rows.append(["Near the best known fit, harder cases", hits, "", ""])
    add(
        "Hidden pairs right, Dublin West",
        "hidden_pairs",
        "Dublin West",
        "RankingImputer",
        "ridge",
        "ridge regression",
    )
    for data in "5,000,000 x 10", "Minneapolis 2013, k=4":
        add(f"Seconds, {data}", "speed", data, "ours", em, "EM")
    add(
        "A consensus of 30 items, proved",
        "kemeny.corankco",
        "25 x 30, phi 0.97",
        "ours",
        "its exact solver",
        "corankco",
    )
    return Table("", ["result", "skmallows", "rival", "which is"], rows)
