"""Invented files, shaped like real MaxDiff and pairs exports."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skmallows.io import read_rankings
from tests.command import main

from .test_awkward import follow_advice, offers, refusal

FOLDER = Path(__file__).parent / "exports"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
SAWTOOTH, DESIGN = FOLDER / "sawtooth.csv", FOLDER / "sawtooth_design.csv"
SLOTS = ["Item1", "Item2", "Item3", "Item4"]
PERSON = {
    "tasks_names": "Respondent",
    "tasks_positions": "Respondent",
    "tasks_list": "respondent_id",
    "tasks_others": "id",
    "long_price": "respondent",
    "long_alt_id": "respondent",
} | {
    f"pairs_{kind}": "judge"
    for kind in ("chosen", "choice_01", "player0_won", "least_preferred")
}
CODES = {
    "qualtrics_module_numeric": (1, 2),
    "qualtrics_grid": (2, 1),
    "qualtrics_grid_legacy": (2, 1),
    "pairs_choice_01": (1, 0),
    "pairs_player0_won": (1, 0),
}
TOLD = {
    "sawtooth": {"best": "Trees_*_b", "worst": "Trees_*_w", "picks": "items"},
    "bw_positions": {"best": "B*", "worst": "W*", "picks": "positions"},
    "tasks_names": {"shown": "Item*", "best": "Best", "worst": "Worst"},
    "tasks_positions": {"shown": SLOTS, "best": "Best", "worst": "Worst"},
    "tasks_list": {"shown": "set_items", "best": "best_item", "worst": "worst_item"},
    "tasks_others": {"shown": "option1,option2", "best": "best", "worst": "worst"},
    "long_price": {"shown": "item", "best": "best", "worst": "worst"},
    "pairs_chosen": {"best": "candidate_chosen", "worst": "candidate_not_chosen"},
    "pairs_choice_01": {"shown": ["item1", "item2"], "best": "choice"},
    "pairs_least_preferred": {"shown": ["left", "right"], "worst": "least preferred"},
}


def tiers(data):
    """Return each row's items, from the best tier to the worst."""
    names = np.array(data.item_names)
    return [
        [sorted(names[row == rank]) for rank in np.unique(row[~np.isnan(row)])]
        for row in data.X
    ]


def expected_tasks(name):
    people = EXPECTED[f"{name}.csv"]["people"].values()
    return [task for tasks in people for task in tasks]


def read(name, source=None, **options):
    design = EXPECTED[f"{name}.csv"]["design"]
    needed = {
        "design": design and FOLDER / design,
        "codes": CODES.get(name),
        "person": PERSON.get(name),
    }
    return read_rankings(
        FOLDER / f"{name}.csv" if source is None else source, **needed | options
    )


def frame_of(name):
    return pd.read_csv(FOLDER / f"{name}.csv", dtype=str)


@pytest.mark.parametrize(
    ("name", "options"), [(file[:-4], {}) for file in EXPECTED] + list(TOLD.items())
)
def test_every_export_gives_its_tasks_and_people(name, options):
    data, expected = read(name, **options), EXPECTED[f"{name}.csv"]
    assert data.item_names == expected["items"]
    assert tiers(data) == expected_tasks(name)
    people = {who: len(tasks) for who, tasks in expected["people"].items() if tasks}
    found = data.by_person()
    assert list(map(len, found.X)) == list(people.values())
    assert list(people) in [ids.tolist() for ids in found.attributes.values()]


@pytest.mark.slow
@pytest.mark.parametrize("name", CODES)
def test_codes_are_asked_for_both_ways(name):
    path = FOLDER / f"{name}.csv"
    assert "codes found are '{}', '{}'".format(*sorted(CODES[name])) in refusal(path)
    readings = [follow_advice(path, which) for which in range(len(offers(path)))]
    assert [tiers(one) for one, _ in readings] == [tiers(one) for _, one in readings]
    assert sorted(tiers(one) == expected_tasks(name) for one, _ in readings) == [
        False,
        True,
    ]


@pytest.mark.parametrize("name", ["sawtooth", "bw_positions"])
def test_the_design_is_asked_for(name):
    assert "(--design DESIGN.csv)" in refusal(FOLDER / f"{name}.csv")


@pytest.mark.parametrize(
    "headers",
    [
        ("chosen", "notChosen"),
        ("Candidate.Chosen", "Candidate.Not.Chosen"),
        ("chosen", "rejected"),
    ],
)
def test_other_names_for_a_winner_and_a_loser(headers):
    old = ["candidate_chosen", "candidate_not_chosen"]
    frame = frame_of("pairs_chosen").rename(
        columns=dict(zip(old, headers, strict=True))
    )
    assert tiers(read_rankings(frame.iloc[:, ::-1])) == expected_tasks("pairs_chosen")


def test_a_result_that_may_name_either_side_is_asked_about():
    frame = frame_of("pairs_least_preferred").rename(
        columns={"least preferred": "result"}
    )
    with pytest.raises(
        ValueError, match=r"If it names the winner.*--best result.*--worst result"
    ):
        read_rankings(frame)


def test_most_disliked_is_not_taken_for_the_best():
    frame = frame_of("tasks_names").rename(
        columns={"Worst": "Most disliked", "Best": "Least disliked"}
    )
    with pytest.raises(ValueError, match="not clear which of 'Most disliked', 'Least"):
        read_rankings(frame)


def test_two_columns_that_may_hold_the_items_are_asked_about():
    frame = frame_of("long_price").rename(columns={"item": "code"})
    frame["code"] = pd.factorize(frame["code"])[0]
    frame["price"] = np.arange(len(frame)) % 9
    with pytest.raises(ValueError, match="not clear which column holds the items"):
        read_rankings(frame)


def test_picks_that_fit_as_items_and_as_positions_are_asked_about():
    frame = pd.DataFrame(
        [[2, 1, 3, 5, 1, 3], [3, 4, 1, 6, 4, 1]], columns=[*SLOTS, "Best", "Worst"]
    )
    with pytest.raises(ValueError, match=r"--picks items.*--picks positions"):
        read_rankings(frame)
    firsts = [
        tiers(read_rankings(frame, picks=kind))[0][0] for kind in ("items", "positions")
    ]
    assert firsts == [["1"], ["2"]]


def test_unanswered_half_answered_and_impossible_tasks():
    frame, expected = frame_of("tasks_names"), expected_tasks("tasks_names")
    frame.loc[0, ["Best", "Worst"]] = None
    frame.loc[1, "Worst"] = frame.loc[2, "Best"] = None
    frame.loc[3, "Best"], frame.loc[4, "Best"] = "Oak", frame.loc[4, "Worst"]
    with pytest.warns(
        UserWarning, match="was not shown, at row 3.*and the worst, at row 4"
    ):
        data = read_rankings(frame)
    assert "Skipped 1 unanswered task." in data.notes
    assert tiers(data) == [
        [["Cedar"], ["Hazel", "Maple", "Oak"]],
        [["Alder", "Elm", "Maple"], ["Birch"]],
        *expected[5:],
    ]


def test_a_rare_missing_version_is_skipped_and_the_wrong_design_is_refused():
    answers, design = (
        pd.concat([frame_of("sawtooth")] * 4, ignore_index=True),
        frame_of("sawtooth_design"),
    )
    answers.loc[2, "sys_MXDVersion_Trees"] = "9"
    with pytest.warns(
        UserWarning,
        match="6 tasks with a version that is missing from the design, at row 2",
    ):
        assert len(read_rankings(answers, design=design).by_person().X) == 31
    with pytest.raises(
        ValueError, match=r"impossible.*likely cause is the wrong design"
    ):
        read_rankings(
            SAWTOOTH, design=design.assign(Set=design["Set"].to_numpy()[::-1])
        )


@pytest.mark.parametrize(
    "change",
    [
        lambda design: design.iloc[::-1, ::-1],
        lambda design: design.drop(columns="Set").assign(Notes="pilot"),
        lambda design: design.melt(
            ["Version", "Set"], var_name="Position", value_name="Item"
        ),
        lambda design: design[["Version", "Set"]].assign(
            Items=design[SLOTS].agg(";".join, axis=1)
        ),
    ],
    ids=["reversed", "no set", "long", "lists"],
)
def test_other_shapes_of_design(change):
    data = read("sawtooth", design=change(frame_of("sawtooth_design")))
    assert tiers(data) == expected_tasks("sawtooth")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        (
            "sawtooth",
            {"design": frame_of("sawtooth_design")[SLOTS]},
            "6 tasks, but the design has 18",
        ),
        (
            "sawtooth",
            {"design": frame_of("sawtooth_design").iloc[:, 1:]},
            "more than one row for a task",
        ),
        (
            "bw_positions",
            {"design": DESIGN},
            "one column of the answers must say who got",
        ),
        ("sawtooth", {"item_names": list("abc")}, "has 3 names.*up to 8"),
        (
            "tasks_names",
            {"item_names": list("abcdefgh")},
            "numbered from 1, but these have 'Alder'",
        ),
        (
            "tasks_names",
            {"shown": SLOTS, "best": "Top"},
            "best matches no column: 'Top'",
        ),
        ("tasks_names", {"shown": SLOTS}, "shown needs the column of a pick"),
        ("qualtrics_module_numeric", {"codes": (0, 1)}, "cells hold '1', '2'"),
        ("qualtrics_grid", {"codes": "1"}, "codes must be two different values"),
    ],
)
def test_options_that_do_not_fit(name, options, message):
    with pytest.raises(ValueError, match=message):
        read(name, **options)


TREES = ["Ash", "Elm, tall", "Fir", "Oak", "Yew", "Box", "Bay", "Fig"]


@pytest.mark.parametrize(
    "lines",
    [
        TREES,
        ["Item", "", *TREES],
        ["no;label", *(f'{8 - n};"{name}"' for n, name in enumerate(TREES[::-1]))],
    ],
)
def test_item_names_from_a_file(tmp_path, lines):
    (path := tmp_path / "names.txt").write_text(
        "\r\n".join(lines), encoding="utf-8-sig"
    )
    data = read("sawtooth", item_names=path)
    assert (data.item_names, tiers(data)[0][0]) == (TREES, ["Bay"])
    path.write_text("\n".join(["Our trees", *TREES]))
    with pytest.raises(ValueError, match="has 9 names, from 'Our trees'"):
        read("sawtooth", item_names=path)


def test_picks_may_be_the_names_of_numbered_items():
    frame = frame_of("sawtooth")
    picks = frame.filter(like="Trees_").replace(
        {str(n): name for n, name in enumerate(TREES, 1)}
    )
    with pytest.raises(ValueError, match="Name the items with item_names"):
        read("sawtooth", frame.assign(**picks))
    data = read("sawtooth", frame.assign(**picks), item_names=TREES)
    assert tiers(data) == tiers(read("sawtooth", item_names=TREES))


def test_other_columns_are_attributes_and_survey_weights():
    frame = frame_of("sawtooth").assign(weight=np.linspace(0.5, 1.5, 8))
    people = read("sawtooth", frame, count_column="weight").by_person()
    assert people.sample_weight == pytest.approx(frame["weight"])
    assert people.attributes["region"].tolist() == frame["region"].tolist()


def test_from_an_export_to_each_person(tmp_path, capsys):
    files, model = (
        [str(SAWTOOTH), "--design", str(DESIGN)],
        str(tmp_path / "model.json"),
    )
    assert main(["inspect", *files]) == 0
    words = " ".join(capsys.readouterr().out.split())
    assert "46 tasks from 8 people and 8 items" in words
    assert (
        "was shown '1', '2', '4', '7' and picked '7' as the best and '2' as the worst"
        in words
    )
    assert main(["fit", *files, "--by", "region", "--save", model]) == 0
    assert "in 8 people's 46 tasks" in capsys.readouterr().out
    assert main(["predict", model, *files]) == 0
    header, *lines = capsys.readouterr().out.splitlines()
    assert header.endswith(",sys_RespNum,noise")
    assert [line.split(",")[-2] for line in lines] == list(
        EXPECTED["sawtooth.csv"]["people"]
    )
    assert main(["fit", *files, "--save", str(DESIGN)]) == 1


def test_codes_follow_the_names_of_the_sides_and_not_their_order():
    frame = frame_of("pairs_choice_01").iloc[:, ::-1]
    assert tiers(read("pairs_choice_01", frame)) == expected_tasks("pairs_choice_01")


def test_numbers_that_a_spreadsheet_wrote_with_exponents():
    design = frame_of("sawtooth_design")
    design[["Set", "Item1"]] += "E+00"
    assert tiers(read("sawtooth", design=design)) == expected_tasks("sawtooth")


def test_a_list_of_names_with_another_column_is_refused(tmp_path):
    (path := tmp_path / "names.csv").write_text(
        "".join(f"tree {n},ok\n" for n in range(8))
    )
    with pytest.raises(ValueError, match="several columns, as in 'tree 0,ok'"):
        read("sawtooth", item_names=path)
