import json
import lzma
import warnings
from contextlib import suppress

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import stochprobe as sp
from stochprobe.files import pools

# One made-up pool in every format: 1 and 2 can swap, and the altruist 3 can give to 1.
NAMES = "# ALTERNATIVE NAME 1: Pair 1\n# ALTERNATIVE NAME 2: Pair 2\n# ALTERNATIVE NAME 3: Alturist 3\n"
HEADER = f"# NUMBER ALTERNATIVES: 3\n# NUMBER EDGES: 4\n{NAMES}"
DAT = "Pair,Patient,Donor,Wife-P?,%Pra,Out-Deg,Altruist\n1,A,B,0,0.05,2,0\n2,B,A,0,0.9,1,0\n3,O,O,0,0.05,1,1\n"
GIFTS = {1: 2, 2: 1, 3: 1}
SCHEMA_1 = {
    "data": {d: {"sources": [d] * (d < 3), "matches": [{"recipient": r, "score": 1}]} for d, r in GIFTS.items()},
    "recipients": {1: {"pra": 0.05}, 2: {"pra": 0.9}},
}
DONORS = [
    {"id": d, "paired_recipients": [d] * (d < 3), "outgoing_transplants": [{"recipient": r}]} for d, r in GIFTS.items()
]
RECIPIENTS = [{"id": 1, "cPRA": 5}, {"id": 2, "cPRA": 90}]
ENTRY = '<entry donor_id="{}">{}\n<matches><match><recipient>{}</recipient><score>1</score></match></matches></entry>\n'
SOURCES = [
    "<sources><source>1</source></sources>",
    "<sources><source>2</source></sources>",
    "<altruistic>true</altruistic>",
]
FILES = {
    "current.wmd": HEADER + "1,2,1.0\n2,1,1.0\n3,1,1.0\n1,3,0.0\n",
    "from-zero.wmd": HEADER + "0,1,1.0\n1,0,1.0\n2,0,1.0\n0,2,0.0\n",
    "old.wmd": "3,4\n1,Pair 1 \n2,Pair 2 \n3,Altruist 3 \n0,1,1\n1,0,1\n2,0,1\n0,2,0\n",
    "one.json": json.dumps(SCHEMA_1, indent=1),
    "two.json": json.dumps({"schema": 2, "donors": DONORS, "recipients": RECIPIENTS}),
    "three.json": json.dumps(
        {"schema": 3, "donors": {d["id"]: d for d in DONORS}, "recipients": {r["id"]: r for r in RECIPIENTS}}
    ),
    "one.yaml": yaml.safe_dump(
        {
            "schema": 1,
            "recipients": SCHEMA_1["recipients"],
            "donors": {d: {"recipients": [d] * (d < 3), "matches": [{"recipient_id": r}]} for d, r in GIFTS.items()},
        }
    ),
    "uk.xml": "<data>\n" + "".join(map(ENTRY.format, GIFTS, SOURCES, GIFTS.values())) + "</data>\n",
    "arcs.csv": "From,To,Altruist,cPRA\n1,2,,90\n2,1,no,5\n3,1,yes,5\n",
    "donors.csv": "donor,recipient,donor_for\n1,2,1\n2,1,2\n3,1,\n",
}
INPUT, NDDS = "2\t2\n0\t1\t1\n1\t0\t1\n-1\t-1\t-1\n", "1\t1\n0\t0\t1\n-1\t-1\t-1\n"


def load(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return sp.load_pool(folder / name)


def arcs(pool):
    return {pool.arc_ids(arc) for arc in range(len(pool.giver))}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("form", ["plain", "packed", "windows"])
def test_every_format_gives_the_same_pool(tmp_path, name, form):
    content = FILES[name].replace("\n", "\r\n").encode("utf-16") if form == "windows" else FILES[name].encode()
    pool = (
        load(tmp_path, name + ".xz", lzma.compress(content, preset=0))
        if form == "packed"
        else load(tmp_path, name, content)
    )
    assert (pool.recipients, pool.altruists) == (("1", "2"), ("3",))
    assert arcs(pool) == {("1", "2"), ("2", "1"), ("3", "1")}
    if name.endswith((".json", ".yaml", "arcs.csv")):
        assert pool.cpra == pytest.approx([5, 90])


def test_the_files_beside_a_pool_are_read(tmp_path):
    (tmp_path / "a.dat").write_text(DAT)
    (tmp_path / "a.ndds").write_text(NDDS)
    assert load(tmp_path, "a.wmd", FILES["old.wmd"]).cpra == pytest.approx([5, 90])
    assert arcs(load(tmp_path, "a.input", INPUT)) == {("0", "1"), ("1", "0"), ("ndd-0", "0")}


def test_xml_is_read_in_the_encoding_that_it_declares(tmp_path):
    text = '<?xml version="1.0" encoding="GBK"?>' + FILES["uk.xml"].replace('id="3"', 'id="王"')
    assert load(tmp_path, "a.xml", text.encode("gbk")).altruists == ("王",)


def test_a_donor_and_a_recipient_may_share_an_id(tmp_path):
    donors = {"1": {"matches": [{"recipient": 1}]}, "2": {"sources": [1]}}
    plan = sp.kidney(load(tmp_path, "a.json", json.dumps({"data": donors})), success=1)
    assert (plan.value, plan.next_round) == (1, [["1", "1"]])


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("current.wmd", "2,1,1.0", "2,x,1.0", "line 7: expected an arc"),
        ("current.wmd", "2,1,1.0", "2,1", "line 7: expected an arc"),
        ("current.wmd", "2,1,1.0", "2,1,nan", "line 7: expected an arc"),
        ("current.wmd", "2,1,1.0", "2,9,1.0", "line 7: .*from 1 to 3"),
        ("current.wmd", "2,1,1.0", "1,2,1.0", "line 7.*also in line 6"),
        ("current.wmd", "2,1,1.0\n", "", "line 2: it promises 4 arcs, but the file has 3"),
        ("current.wmd", "1,3,0.0", "1,3,1.0", "line 9: .*into an altruist"),
        ("current.wmd", "NAME 2", "NAME 5", "line 4: expected the name of node 2"),
        ("old.wmd", "3,4", "three", "line 1: expected"),
        ("old.wmd", "3,4", "300000000000,4", "line 5: expected the name of node 4"),
        ("one.json", "0.9", "90", "in schema 1, PRA lies between 0 and 1"),
        ("one.json", '"data"', '"elements"', "expected a pool"),
        ("one.json", '"data":', '"data"', "line 2"),
        ("two.json", '"paired_recipients": [1]', '"paired_recipients": [1, 2]', "donor '1': .*one recipient at most"),
        ("two.json", '"schema": 2', '"schema": 4', "only 1, 2 and 3"),
        ("uk.xml", "<data>", '<!DOCTYPE data [<!ENTITY a "b">]><data>', "line 1: .*DOCTYPE"),
        ("uk.xml", 'id="2"', 'id="1"', "line 5: the donor '1' is listed twice"),
        ("uk.xml", "</data>", "", "not valid XML"),
        ("arcs.csv", "2,1,no", "2,3,no", "row 3.*an altruist needs no kidney"),
        ("arcs.csv", "yes,5", "yes,6", "row 4.*row 3 says something else"),
        ("arcs.csv", "90", "900", "row 2.*between 0 and 100"),
    ],
)
def test_a_malformed_pool_is_refused_with_its_place(tmp_path, name, old, new, message):
    with pytest.raises(sp.InputError, match=f"{name}.*{message}"):
        load(tmp_path, name, FILES[name].replace(old, new))


@pytest.mark.parametrize(("name", "old"), [("one.json", '"recipient": '), ("uk.xml", "<recipient>")])
def test_a_recipient_needs_no_donor_and_no_entry(tmp_path, name, old):
    pool = load(tmp_path, name, FILES[name].replace(old + "2", old + "7"))
    assert sp.kidney(pool, success=1).next_round == [["3", "1", "7"]]


def test_a_recipient_without_a_cpra_counts_as_highly_sensitised(tmp_path):
    pool = load(tmp_path, "a.json", FILES["one.json"].replace('"recipient": 2', '"recipient": 7'))
    with pytest.warns(sp.InputWarning, match="no cPRA for the recipient '7'"):
        assert sp.kidney(pool, patience=1, runs=2).value == pytest.approx(2 * 0.95 * 0.5)


@pytest.mark.parametrize(
    "recipients",
    [
        '<recipient recip_id="1" cPRA="0.05"/><recipient recip_id="2" cPRA="0.9"/>',
        '<recipient recip_id="1" pra="5"/><recipient id="2"><cPRA>90</cPRA></recipient>',
    ],
)
def test_xml_gives_the_cpra(tmp_path, recipients):
    text = FILES["uk.xml"].replace("</data>", f"<recipients>{recipients}</recipients></data>")
    pool = load(tmp_path, "a.xml", text)
    assert sp.kidney(pool, patience=1, chain_cap=0, runs=2).value == pytest.approx(0.95)


@pytest.mark.parametrize("key", ["cPra", "cPRA", "PRA"])
def test_the_key_of_cpra_is_read_in_any_case(tmp_path, key):
    assert load(tmp_path, "a.yaml", FILES["one.yaml"].replace("pra:", key + ":")).cpra == pytest.approx([5, 90])


def test_donors_with_ids_of_their_own_need_donor_for(tmp_path):
    with pytest.raises(sp.InputError, match="add the column donor_for") as caught:
        load(tmp_path, "a.csv", "donor,recipient\nD1,R2\nD2,R1\n")
    assert (caught.value.row, caught.value.column) == (2, "donor")
    with pytest.warns(sp.InputWarning, match="row 3.*add the column donor_for"):
        load(tmp_path, "a.csv", "donor,recipient,altruist\nA,R1,yes\nD1,R2,\nD2,R1,\n")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", FILES["one.json"].replace('"pra": 0.9', '"pra": 0.9, "arrival": 4')),
        ("a.json", FILES["two.json"].replace('"id": 3,', '"id": 3, "departure": "soon",')),
        ("a.csv", "donor,recipient,Departure\n1,2,2026-03-01\n2,1,\n"),
    ],
)
def test_times_get_a_warning_unless_the_pool_is_run_over_time(tmp_path, name, text):
    with pytest.warns(sp.InputWarning, match="arrive or depart"):
        assert sp.kidney(load(tmp_path, name, text), success=1).value == 2


@pytest.mark.parametrize("dat", ["", "Pair\n1\n", DAT.replace("0.9", "90"), None])
def test_an_unreadable_dat_stops_only_a_pool_that_needs_it(tmp_path, dat):
    (tmp_path / "a.dat").mkdir() if dat is None else (tmp_path / "a.dat").write_text(dat)
    with pytest.warns(sp.InputWarning, match="a.dat.*read without that file"):
        assert load(tmp_path, "a.wmd", FILES["old.wmd"]).altruists == ("3",)
    with pytest.raises(sp.InputError, match=r"a\.dat"):
        load(tmp_path, "a.wmd", FILES["old.wmd"].replace("Altruist", "Pair"))


def test_sizes_are_limited(tmp_path, monkeypatch):
    with pytest.raises(sp.InputError, match="line 1: a pool holds at most"):
        load(tmp_path, "a.input", "999999999 0\n-1 -1 -1\n")
    monkeypatch.setattr(pools, "MOST_UNPACKED_BYTES", 2**20)
    with pytest.raises(sp.InputError, match="unpacks to more than the limit of 1 MB"):
        load(tmp_path, "a.json.xz", lzma.compress(b" " * 2**21, preset=0))


def test_an_arc_within_a_pair_is_left_out_with_a_warning(tmp_path):
    with pytest.warns(sp.InputWarning, match="row 2.*within one pair"):
        assert arcs(load(tmp_path, "a.csv", "donor,recipient\na,a\na,b\n")) == {("a", "b")}


SAMPLES = {name: text.encode() for name, text in (FILES | {"a.input": INPUT, "a.ndds": NDDS, "old.dat": DAT}).items()}
SAMPLES["a.json.xz"] = lzma.compress(SAMPLES["one.json"], preset=0)
JUNK = st.binary(max_size=3) | st.sampled_from(
    [
        b"-1",
        b"9" * 30,
        b"1e999",
        b"null",
        b"true",
        b"[]",
        b"{}",
        b'""',
        b",",
        b"\n",
        b" ",
        b"#",
        b"<a/>",
        "\u0663\xa0".encode(),
    ]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 3) | st.just(10**400) | st.floats() | st.text("1a", max_size=1),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["id", "recipient", "1"]), inner),
    max_leaves=3,
)


def load_or_refuse(path):
    with warnings.catch_warnings(), suppress(sp.InputError):
        warnings.simplefilter("ignore", sp.InputWarning)
        pool = sp.load_pool(path)
        assert all(recipient in pool.recipients for _, recipient in arcs(pool))


@settings(max_examples=400)
@given(st.sampled_from(sorted(SAMPLES)), st.lists(st.tuples(st.integers(0, 999), st.integers(0, 4), JUNK), max_size=2))
def test_damaged_bytes_give_a_pool_or_an_input_error(tmp_path, name, edits):
    content = SAMPLES[name]
    for place, length, junk in edits:
        place %= len(content)
        content = content[:place] + junk + content[place + length :]
    main = {"a.ndds": "a.input", "old.dat": "old.wmd"}.get(name, name)
    (tmp_path / main).write_bytes(SAMPLES[main])
    (tmp_path / name).write_bytes(content)
    load_or_refuse(tmp_path / main)
    (tmp_path / name).unlink()


@settings(max_examples=200)
@given(
    st.sampled_from(["one.json", "two.json", "three.json"]), st.lists(st.integers(0, 5), min_size=1, max_size=6), VALUES
)
def test_a_wrong_value_anywhere_gives_a_pool_or_an_input_error(tmp_path, name, turns, value):
    document = inner = json.loads(FILES[name])
    for turn in turns:
        if isinstance(inner, dict | list) and inner:
            holder, key = inner, list(inner if isinstance(inner, dict) else range(len(inner)))[turn % len(inner)]
            inner = holder[key]
    holder[key] = value
    (tmp_path / name).write_text(json.dumps(document))
    load_or_refuse(tmp_path / name)


@pytest.mark.parametrize(
    ("header", "marks"),
    [("Compatible", "Y no Y Y N"), ("compatibility", "1 0 1 1 0"), ("Incompatible", ",yes,,no,yes")],
)
def test_a_row_that_is_marked_incompatible_is_no_arc(tmp_path, header, marks):
    rows = ["kim,lee,0.5,1", "lee,kim,,", "max,ned,0.25,2", "ned,max,1,3", "ole,ole,,"]
    lines = map(",".join, zip(rows, marks.replace(" ", ",").split(","), strict=True))
    (path := tmp_path / "pool.csv").write_text("\n".join([f"donor,recipient,p,score,{header}", *lines]))
    with pytest.warns(sp.InputWarning, match=f"row 3, column '{header}': .* no arc .2 such") as caught:
        pool = sp.load_pool(path)
    assert len(caught) == 1
    assert list(map(pool.arc_ids, range(len(pool.p)))) == [("kim", "lee"), ("max", "ned"), ("ned", "max")]
    assert (pool.p.tolist(), pool.score.tolist(), len(pool.recipients)) == ([0.5, 0.25, 1], [1, 2, 3], 5)
    assert sp.kidney(pool, success=1).value == 2


def test_a_mark_that_is_not_read_is_named():
    swap = {"donor": ["kim", "lee"], "recipient": ["lee", "kim"]}
    with pytest.warns(sp.InputWarning, match="does not read 'Crossmatch'"):
        sp.Pool(swap | {"Crossmatch": ["negative", "positive"]})
    for unclear in ("perhaps", ""):
        with pytest.raises(sp.InputError, match="2, column 'compatible'"):
            sp.Pool(swap | {"compatible": ["yes", unclear]})
