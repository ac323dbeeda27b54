import json
import shutil
import warnings
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stochprobe as sp
from stochprobe.files.auctions import auction_from
from stochprobe.files.examples import example_folder


def load(folder, text, **files):
    for name, content in files.items():
        (folder / f"{name}.csv").write_text(content)
    (folder / "auction.yaml").write_text(text)
    return sp.load_auction(folder / "auction.yaml")


def test_buyers_can_be_a_table(tmp_path):
    buyers = "id,values,probabilities,samples,distribution,scale,count\n"
    buyers += "007,10;20,75%;25%,,,,\nb,,,1;2,,,2\nc,,,,uniform,8,\n"
    auction = load(tmp_path, "buyers: buyers.csv", buyers=buyers)
    offers = dict(zip(auction.problem.ids, auction.problem.p, strict=True))
    assert auction.buyers == ["007", "b-1", "b-2", "c"]
    assert (offers["007@20"], offers["b-2@2"], offers["c@4"]) == (0.25, 0.5, 0.5)


def test_samples_come_from_the_rows_that_the_filter_keeps(tmp_path):
    bids = "item,year,bid\nlamp,2020,5\nlamp,2021,7\ndesk,2021,none\nlamp,2022,9\n"
    text = "buyers: [{id: a, samples: {table: bids.csv, column: bid, where: {item: %s, year: [2021, 2022]}}}]"
    assert list(load(tmp_path, text % "lamp", bids=bids).problem.ids) == ["a@7", "a@9"]
    with pytest.raises(sp.InputError, match=r"auction.yaml: buyer 'a': .*leaves no samples.*Did you mean 'lamp'"):
        load(tmp_path, text % "lamps")
    with pytest.raises(sp.InputError, match=r"buyer 'a': .*bids.csv, row 4, column 'bid'"):
        load(tmp_path, text % "desk")


@pytest.mark.parametrize("ends", [(3, 2), ("Harbour", "South")])
@pytest.mark.parametrize(
    ("edges", "served"),
    [("net.gml", 5), ({"network": "net.gml", "unit": 2}, 2), ({"network": "net.gml", "capacity": 130}, 3)],
)
def test_a_network_gives_the_edges_of_a_tree_flow(tmp_path, ends, edges, served):
    shutil.copy(example_folder() / "auction-network.gml", tmp_path / "net.gml")
    buyers = [{"count": 6, "values": [1], "u": ends[0], "v": ends[1], "need": 40}]
    inner = [{"type": "tree_flow", "edges": edges, "ends": ["u", "v"], "demand": "need"}]
    assert sp.solve(load(tmp_path, json.dumps({"buyers": buyers, "inner": inner})).problem).value == served


WHOLE = {
    "buyers": [
        {"id": "a", "values": [1, 2], "probabilities": [0.5, 0.5], "u": 0, "v": 3, "d": 1, "deadline": 2},
        {"id": "b", "distribution": {"name": "gamma", "a": 2, "scale": 5}, "u": 1, "v": 2, "d": 2},
        {
            **{"id": "c", "count": 2, "u": 4, "v": 5, "d": 3},
            "samples": {"table": "auction-bids.csv", "column": "bid", "where": {"item": "drill"}},
        },
    ],
    "inner": [
        {
            "type": "tree_flow",
            "edges": {"network": "auction-network.gml", "unit": 1},
            "ends": ["u", "v"],
            "demand": "d",
        },
        {"type": "laminar", "sets": [{"members": ["a", "c"], "limit": 1}]},
    ],
    "outer": [{"type": "packing", "rows": [{"sizes": {"c": 1}, "capacity": 1}]}],
}
JUNK = [None, True, -1, 0, 0.5, 1e308, 10**400, float("nan"), "", "x", "\0", "1;2", [], [[1]], [None], {}, {"name": 1}]


def places(data):
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield data, key
            yield from places(data[key])


@settings(max_examples=250)
@given(st.integers(0, len(list(places(WHOLE))) - 1), st.sampled_from(JUNK), st.booleans())
def test_damage_gives_an_auction_or_an_input_error(place, junk, delete):
    document = json.loads(json.dumps(WHOLE))
    holder, key = list(places(document))[place]
    holder[key] = junk
    if delete and junk is None:
        del holder[key]
    with suppress(sp.InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", sp.InputWarning)
        auction = auction_from(document, example_folder())
        assert len(auction.problem) >= len(auction.buyers)


def test_the_document_that_is_damaged_is_valid_when_whole():
    assert auction_from(WHOLE, example_folder()).buyers == ["a", "b", "c-1", "c-2"]


LOG = "asked,sold\n5,Bought\n5,Walked away\n11,no\n11,Cancelled\n23,Y\n23,\n40,not asked\n"
WITH_LOG = "buyers: [{id: a, demand: {table: log.csv, price: asked, accepted: sold%s}}]"


def test_a_log_is_read_with_the_one_vocabulary_and_the_users_own_words(tmp_path):
    (curves,) = load(tmp_path, WITH_LOG % ", answers: {walked away: no}", log=LOG).curves
    assert (curves.log.asked.tolist(), curves.log.sold.tolist()) == ([5, 5, 11, 11, 23], [1, 0, 0, 0, 1])
    (curves,) = sp.load_auction(tmp_path / "auction.yaml", answers={"Walked-Away": "not-asked", ":blank": "no"}).curves
    assert (curves.log.asked.tolist(), curves.log.sold.tolist()) == ([5, 11, 11, 23, 23], [1, 0, 0, 1, 0])
    with pytest.raises(sp.InputError, match=r"buyer 'a': demand: .*row 3, column 'sold': what does 'Walked away' mean"):
        load(tmp_path, WITH_LOG % "")


def test_a_log_of_ticks_and_blanks_is_doubted(tmp_path):
    with pytest.warns(sp.InputWarning, match="nobody said no; .* :blank=no"):
        load(tmp_path, WITH_LOG % "", log="asked,sold\n5,yes\n9,\n")


def test_answers_need_a_log(tmp_path):
    load(tmp_path, "buyers: [{values: 3}]")
    with pytest.raises(sp.InputError, match="no buyer has a log"):
        sp.load_auction(tmp_path / "auction.yaml", answers={"x": "yes"})
